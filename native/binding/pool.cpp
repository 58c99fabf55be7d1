#include <optional>
#include <thread>
#include <unordered_map>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/library.h"
#include "binding/pool_memory.h"
#include "binding/pool_tasks.h"
#include "binding/watch.h"
#include "core/function_task.h"
#include "core/memory.h"
#include "core/thread.h"
#include "core/thread_pool.h"

namespace ringdaq::binding {
namespace {

// As in lib/pool/client.ts.
enum class Event { Admitted, Canceled, Number, Value, Returned, Threw, Failed };

void* to_address(Napi::Value value) {
  uint64_t number = 0;
  bool exact = false;
  void* address = nullptr;
  if (napi_get_value_bigint_uint64(value.Env(), value, &number, &exact) == napi_ok) {
    if (exact && number <= UINTPTR_MAX) address = reinterpret_cast<void*>(number);
  } else {
    napi_get_value_external(value.Env(), value, &address);
  }
  if (!address) throw wrong_argument("the address of a function");
  return address;
}

// One JavaScript thread's end of a pool: the owner's, or a worker's.
class PoolBinding {
 public:
  explicit PoolBinding(Args args) {
    if (args.Length() == 1) {
      scheduler_ = ThreadPool::open(to_integer(args[0]));
      client_ = std::make_shared<Client>();
      scheduler_->connect_worker(*client_);
      block_signals();
    } else {
      pool_.emplace(to_integer(args[0], ThreadPool::kMaxThreads),
                    to_integer(args[1], ThreadPool::kMaxCapacity));
      scheduler_ = pool_->scheduler();
      client_ = scheduler_->owner();
    }
    watch_.emplace(client_->signal());
  }

  ~PoolBinding() { disconnect(); }

  double add_function(Args args) {
    void* address = to_address(args[3]);
    const auto [known, is_new] = libraries_.try_emplace(address);
    if (is_new) known->second = pin_library(address);
    const std::shared_ptr<void> library = known->second;
    const auto function = reinterpret_cast<ringdaq_task_function>(address);

    if (args[4].IsUndefined()) {
      auto task = std::make_unique<FunctionTask>(function, std::vector<ringdaq_buffer>());
      task->resources = library;
      return add(args, std::move(task));
    }
    TaskMemory memory;
    memory.keep(library);
    const Napi::Array arrays = to_array(args[4]);
    if (arrays.Length() > RINGDAQ_MAX_BUFFERS) throw wrong_argument("fewer buffers");
    std::vector<ringdaq_buffer> buffers;
    for (uint32_t i = 0, count = arrays.Length(); i < count; ++i) {
      const View view = memory.hold(arrays[i], TaskMemory::Access::Write);
      buffers.push_back({view.data, view.length, static_cast<ringdaq_type>(view.type)});
    }
    return add(args, std::make_unique<FunctionTask>(function, std::move(buffers)), memory);
  }

  double add_kernel(Args args) {
    TaskMemory memory;
    auto task = std::make_unique<KernelTask>(args[3], memory);
    return add(args, std::move(task), memory);
  }

  double add_script(Args args) {
    auto task = std::make_unique<ScriptTask>();
    task->for_worker = true;
    task->entry = to_string(args[3]);
    task->input = SerializedValue(args[4]);
    if (args[5].IsUndefined()) return add(args, std::move(task));

    TaskMemory memory;
    const Napi::Array ids = to_array(args[5]);
    for (uint32_t i = 0; i < ids.Length(); ++i) {
      auto block = Memory::find(to_integer(ids[i]));
      if (!block) throw Error("ERR_CLOSED", "The job's view was closed before its task was added");
      memory.keep(std::move(block));
    }
    return add(args, std::move(task), memory);
  }

  Napi::Value collect(Args args) {
    const Napi::Env env = args.Env();
    Report report;
    const bool idle = scheduler_->collect(*client_, report);
    if (report.empty()) return Napi::Boolean::New(env, idle);
    if (!idle) yield_if_tasks_are_short();

    auto events = Napi::Float64Array::New(env, 3 * (report.admitted.size() + report.ended.size()));
    Napi::Array values = Napi::Array::New(env);
    double* next = events.Data();
    const auto write = [&next](TaskId id, Event event, double number) {
      *next++ = static_cast<double>(id);
      *next++ = static_cast<double>(event);
      *next++ = number;
    };
    for (const TaskId id : report.admitted) write(id, Event::Admitted, 0);

    uint32_t value_count = 0;
    for (TaskPointer& task : report.ended) {
      if (task->canceled) {
        write(task->id, Event::Canceled, 0);
      } else if (auto* call = dynamic_cast<FunctionTask*>(task.get()); call && !call->error) {
        write(task->id, Event::Number, call->result());
      } else {
        const Napi::HandleScope scope(env);
        const auto [event, value] = outcome(env, *task);
        values.Set(value_count, value);
        write(task->id, event, value_count++);
      }
      dispose(std::move(task));
    }
    Napi::Object batch = Napi::Object::New(env);
    batch.Set("idle", idle);
    batch.Set("events", events);
    batch.Set("values", values);
    return batch;
  }

  bool cancel(Args args) { return scheduler_->cancel(to_integer(args[0])); }
  size_t cancel_pending(Args) { return scheduler_->cancel_pending(); }
  int state(Args args) { return static_cast<int>(scheduler_->state(to_integer(args[0]))); }
  void watch(Args args) { watch_->arm(args[0]); }
  void wait(Args args) { client_->wait(to_deadline(args[0])); }

  size_t threads(Args) { return scheduler_->concurrency(); }
  size_t capacity(Args) { return scheduler_->capacity(); }
  size_t pending(Args) { return scheduler_->counts().pending; }
  bool shutdown_requested(Args) { return scheduler_->shutdown_requested(); }
  auto pending_names(Args args) { return from_strings(args.Env(), scheduler_->pending_names()); }
  auto running_names(Args args) { return from_strings(args.Env(), scheduler_->running_names()); }
  void close(Args) { disconnect(); }

  // ---- The owner ----

  double handle(Args) { return static_cast<double>(if_open(pool_).handle()); }
  void request_shutdown(Args) { scheduler_->request_shutdown(); }
  void stop(Args) { scheduler_->stop(); }

  size_t missing_workers(Args args) {
    const Scheduler::Counts counts = scheduler_->counts();
    const size_t wanted = std::min<size_t>(counts.workers_wanted, to_integer(args[0], UINT32_MAX));
    return wanted - std::min(counts.workers, wanted);
  }

  void fail_next_script(Args args) {
    scheduler_->fail_next_worker_task(Error("ERR_THREAD_START", to_string(args[0])));
  }

  bool shared_buffer_in_use(Args) {
    return std::any_of(memories_.begin(), memories_.end(),
                       [](const auto& entry) { return entry.second.uses_client_memory(); });
  }

  // ---- A worker ----

  Napi::Value take(Args args) {
    if (taken_ || pool_ || client_->is_disconnected())
      throw wrong_argument("a worker without a task");
    taken_ = static_cast<ScriptTask*>(scheduler_->take(client_));
    return taken_ ? Napi::String::New(args.Env(), taken_->entry) : args.Env().Undefined();
  }

  Napi::Value input(Args args) { return if_open(taken_).input.to_value(args.Env()); }

  void finish(Args args) {
    if_open(taken_).threw = to_boolean(args[0]);
    taken_->output = SerializedValue(args[1]);
    taken_ = nullptr;
    scheduler_->finish(*client_);
  }

 private:
  // Every add* method begins with these three arguments: name, delay, wait for room.
  double add(Args args, TaskPointer task) {
    // Only the owner may add to an idle pool, since only it can keep the process alive.
    if (!pool_ && !taken_) {
      throw Error("ERR_CLOSED", "A task can add to its pool only while it is running");
    }
    if (!args[0].IsUndefined()) task->name = to_string(args[0]);
    if (const double delay = to_number(args[1]); delay > 0) task->start_at = deadline_in(delay);
    task->client = client_;

    using enum Scheduler::Admission;
    using enum Scheduler::WhenFull;
    const auto [admission, id] =
        scheduler_->add(std::move(task), to_boolean(args[2]) ? Wait : Refuse);
    if (admission == Closed) throw Error("ERR_CLOSED", "This ThreadPool takes no more tasks");
    if (admission == Full) {
      throw Error("ERR_QUEUE_FULL", "The pool's queue is full at its capacity of " +
                                        std::to_string(scheduler_->capacity()) +
                                        "; use submit() to wait for room, or a larger capacity");
    }
    return admission == Queued ? static_cast<double>(id) : -static_cast<double>(id);
  }

  double add(Args args, TaskPointer task, TaskMemory& memory) {
    task->uses_client_memory = memory.uses_client_memory();
    task->resources = memory.resources();
    if (!memory.needed_later()) return add(args, std::move(task));

    const auto held = memories_.emplace(task->resources.get(), std::move(memory)).first;
    try {
      return add(args, std::move(task));
    } catch (...) {
      memories_.erase(held);
      throw;
    }
  }

  // If this thread shares a core with a pool thread, waking for each result preempts the thread
  // that would compute the next. Reports in quick succession mean that the tasks are short, so this
  // yields to let several results collect. On a core of its own the yield returns at once.
  void yield_if_tasks_are_short() {
    constexpr std::chrono::microseconds kQuick{100};
    const Deadline now = Clock::now();
    if (now - std::exchange(last_report_, now) < kQuick && scheduler_->counts().pending > 0) {
      std::this_thread::yield();
    }
  }

  // A result that cannot be made fails its own task, and not the rest of the batch.
  static std::pair<Event, Napi::Value> outcome(Napi::Env env, Task& task) {
    try {
      if (task.error) throw *task.error;
      if (!task.for_worker)
        return {Event::Value, static_cast<KernelTask&>(task).output().to_array_buffer(env)};
      const auto& script = static_cast<ScriptTask&>(task);
      return {script.threw ? Event::Threw : Event::Returned, script.output.to_value(env)};
    } catch (...) {
      throw_to_javascript(env);
      napi_value error = nullptr;
      detail::check(env, napi_get_and_clear_last_exception(env, &error));
      return {Event::Failed, Napi::Value(env, error)};
    }
  }

  // Tasks added from C share their parent's memory. It is written back when the last of them ends.
  void dispose(TaskPointer task) {
    const auto held = memories_.find(task->resources.get());
    task.reset();
    if (held == memories_.end() || held->second.in_use()) return;
    held->second.write_back();
    memories_.erase(held);
  }

  // May block: a SharedArrayBuffer must not be freed under a task that is running.
  void disconnect() {
    if (client_->is_disconnected()) return;
    taken_ = nullptr;
    pool_ ? pool_.reset() : scheduler_->disconnect(*client_);
    memories_.clear();
    libraries_.clear();
  }

  std::optional<ThreadPool> pool_;
  std::shared_ptr<Scheduler> scheduler_;
  std::shared_ptr<Client> client_;
  std::optional<Watch> watch_;
  Deadline last_report_;
  ScriptTask* taken_ = nullptr;
  std::unordered_map<const void*, TaskMemory> memories_;        // by their resources
  std::unordered_map<void*, std::shared_ptr<void>> libraries_;  // by function
};

Napi::Value locate_memory(Args args) {
  const View view = to_view(args[0]);
  const auto memory = Memory::containing(view.data, view.bytes());
  if (!memory) return args.Env().Undefined();
  Napi::Object place = Napi::Object::New(args.Env());
  place.Set("id", static_cast<double>(memory->id()));
  place.Set("offset", static_cast<double>(view.data - memory->data()));
  return place;
}

}  // namespace

void export_pool(Napi::Object exports) {
  define_function<locate_memory>(exports, "locateMemory");
  ClassDefinition<PoolBinding>()
      .method<&PoolBinding::add_function>("addFunction")
      .method<&PoolBinding::add_kernel>("addKernel")
      .method<&PoolBinding::add_script>("addScript")
      .method<&PoolBinding::collect>("collect")
      .method<&PoolBinding::cancel>("cancel")
      .method<&PoolBinding::cancel_pending>("cancelPending")
      .method<&PoolBinding::state>("state")
      .method<&PoolBinding::watch>("watch")
      .method<&PoolBinding::wait>("wait")
      .method<&PoolBinding::threads>("threads")
      .method<&PoolBinding::capacity>("capacity")
      .method<&PoolBinding::pending>("pending")
      .method<&PoolBinding::shutdown_requested>("shutdownRequested")
      .method<&PoolBinding::pending_names>("pendingNames")
      .method<&PoolBinding::running_names>("runningNames")
      .method<&PoolBinding::close>("close")
      .method<&PoolBinding::handle>("handle")
      .method<&PoolBinding::request_shutdown>("requestShutdown")
      .method<&PoolBinding::stop>("stop")
      .method<&PoolBinding::missing_workers>("missingWorkers")
      .method<&PoolBinding::fail_next_script>("failNextScript")
      .method<&PoolBinding::shared_buffer_in_use>("sharedBufferInUse")
      .method<&PoolBinding::take>("take")
      .method<&PoolBinding::input>("input")
      .method<&PoolBinding::finish>("finish")
      .define(exports, "Pool");
}

}  // namespace ringdaq::binding
