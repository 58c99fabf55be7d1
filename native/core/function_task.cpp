#include "core/function_task.h"

#include "core/scheduler.h"

namespace ringdaq {

// What the function sees, followed by what its callbacks need.
struct FunctionTask::Call : ringdaq_task {
  FunctionTask& task;
  Scheduler& scheduler;

  static const Call& of(const ringdaq_task* base) { return *static_cast<const Call*>(base); }

  static int on_shutdown_requested(const ringdaq_task* base) noexcept {
    const Call& call = of(base);
    // A client whose memory this task uses is blocked in disconnect() until the task returns.
    return call.scheduler.shutdown_requested() ||
           (call.task.uses_client_memory && call.task.client->is_disconnected());
  }

  static ringdaq_add_status on_add_task(const ringdaq_task* base, ringdaq_task_function function,
                                        const ringdaq_buffer* buffers, size_t count,
                                        const char* name, double delay_ms) noexcept {
    if (!function || count > RINGDAQ_MAX_BUFFERS || (count > 0 && !buffers)) {
      return RINGDAQ_ADD_INVALID;
    }
    const Call& call = of(base);
    try {
      auto child = std::make_unique<FunctionTask>(function, std::vector(buffers, buffers + count));
      if (name) child->name = name;
      if (delay_ms > 0) child->start_at = deadline_in(delay_ms);
      child->uses_client_memory = call.task.uses_client_memory;
      child->client = call.task.client;
      child->resources = call.task.resources;
      switch (call.scheduler.add(std::move(child), Scheduler::WhenFull::Refuse).admission) {
        case Scheduler::Admission::Full:
          return RINGDAQ_ADD_FULL;
        case Scheduler::Admission::Closed:
          return RINGDAQ_ADD_CLOSED;
        default:
          return RINGDAQ_ADDED;
      }
    } catch (const std::bad_alloc&) {
      return RINGDAQ_ADD_NO_MEMORY;
    }
  }

  static void on_fail(const ringdaq_task* base, const char* message) noexcept {
    of(base).task.error.emplace("ERR_TASK_FAILED", message ? message : "The task failed");
  }
};

void FunctionTask::run(Scheduler& scheduler) {
  const Call call{{sizeof(ringdaq_task), id, buffers_.data(), buffers_.size(),
                   Call::on_shutdown_requested, Call::on_add_task, Call::on_fail},
                  *this,
                  scheduler};
  result_ = function_(&call);
}

}  // namespace ringdaq
