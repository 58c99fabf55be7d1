#include "core/scheduler.h"

#include <algorithm>
#include <thread>

#include "core/spin.h"

namespace ringdaq {
namespace {

// The mutex is held for less time than a sleep on it would take.
constexpr int kLockAttempts = 100;

std::atomic<TaskId> last_task_id = 0;

void run(Task& task, Scheduler& scheduler) noexcept {
  try {
    task.run(scheduler);
  } catch (const Error& error) {
    task.error = error;
  } catch (const std::bad_alloc&) {
    task.error.emplace("ERR_OUT_OF_MEMORY", "The system has no memory left for this task");
  } catch (const std::exception& error) {
    task.error.emplace("ERR_TASK_FAILED", error.what());
  } catch (...) {
    task.error.emplace("ERR_TASK_FAILED", "The task threw a C++ exception");
  }
}

}  // namespace

// Holds the mutex, and defers two things until it is released. One is waking threads, which would
// at once block on the mutex. The other is destroying tasks, which is slow.
class Scheduler::Lock {
 public:
  explicit Lock(Scheduler& scheduler)
      : scheduler_(scheduler), held_(scheduler.mutex_, std::defer_lock) {
    acquire();
  }
  ~Lock() { release(); }

  void acquire() {
    for (int attempt = 0; attempt < kLockAttempts; ++attempt) {
      if (held_.try_lock()) return;
    }
    held_.lock();
  }

  void release() {
    held_.unlock();
    if (std::exchange(wake_thread_, false)) scheduler_.thread_woken_.notify_one();
    for (const auto& client : clients_) client->notify();
    clients_.clear();
    discarded_.clear();
  }

  void wake_thread() { wake_thread_ = true; }
  void discard(TaskPointer task) { discarded_.push_back(std::move(task)); }
  void notify(const std::shared_ptr<Client>& client) {
    if (clients_.empty() || clients_.back() != client) clients_.push_back(client);
  }

  // A condition variable releases the mutex without doing the deferred work, so this does it first.
  std::unique_lock<std::mutex>& for_waiting() {
    if (wake_thread_ || !clients_.empty() || !discarded_.empty()) {
      release();
      acquire();
    }
    return held_;
  }

 private:
  Scheduler& scheduler_;
  std::unique_lock<std::mutex> held_;
  bool wake_thread_ = false;
  std::vector<std::shared_ptr<Client>> clients_;
  std::vector<TaskPointer> discarded_;
};

// ---- Clients -----------------------------------------------------------------------------------

Scheduler::AddResult Scheduler::add(TaskPointer task, WhenFull when_full) {
  Lock lock(*this);
  if (stopped_ || (task->uses_client_memory && task->client->is_disconnected()))
    return {Admission::Closed, 0};
  const bool full = queue_.size() >= capacity_;
  if (full && when_full == WhenFull::Refuse) return {Admission::Full, 0};

  const TaskId id = task->id = last_task_id.fetch_add(1, std::memory_order_relaxed) + 1;
  if (full) {
    waiting_.emplace_hint(waiting_.end(), id, std::move(task));
    return {Admission::Waiting, id};
  }
  queue_.push(std::move(task));
  dispatch(lock);
  return {Admission::Queued, id};
}

bool Scheduler::cancel(TaskId id) {
  Lock lock(*this);
  if (!cancel_unstarted(lock, id)) return false;
  admit_waiting(lock);
  dispatch(lock);
  return true;
}

size_t Scheduler::cancel_pending() {
  Lock lock(*this);
  const auto tasks = queue_.list();
  for (const Task* task : tasks) cancel_unstarted(lock, task->id);
  admit_waiting(lock);
  dispatch(lock);
  return tasks.size();
}

void Scheduler::stop() {
  request_shutdown();
  Lock lock(*this);
  stopped_ = true;
  for (const Task* task : queue_.list()) cancel_unstarted(lock, task->id);
  while (!waiting_.empty()) cancel_unstarted(lock, waiting_.begin()->first);
  thread_woken_.notify_all();
  dispatch(lock);
}

bool Scheduler::collect(Client& client, Report& report) {
  const Lock lock(*this);
  std::swap(report, client.report_);
  return idle();
}

void Scheduler::disconnect(Client& client) {
  const auto uses_its_memory = [&](const Task& task) {
    return task.uses_client_memory && task.client.get() == &client;
  };
  Lock lock(*this);
  client.disconnected_.store(true, std::memory_order_relaxed);
  for (auto& task : std::exchange(client.report_.ended, {})) lock.discard(std::move(task));

  if (std::exchange(client.is_worker_, false)) {
    --workers_;
    std::erase_if(idle_workers_, [&](const auto& worker) { return worker.get() == &client; });
    if (woken_worker_ == &client) woken_worker_ = nullptr;
    if (Task* task = std::exchange(client.taken_, nullptr)) {
      task->error.emplace("ERR_WORKER_EXIT", "The task's worker ran out of memory or was stopped");
      end_running(lock, *task);
    }
  }

  std::erase_if(waiting_, [&](const auto& entry) { return entry.second->client.get() == &client; });
  for (const Task* task : queue_.list()) {
    if (uses_its_memory(*task)) cancel_unstarted(lock, task->id);
  }
  admit_waiting(lock);
  dispatch(lock);
  disconnected_task_ended_.wait(lock.for_waiting(), [&] {
    return std::none_of(running_.begin(), running_.end(),
                        [&](const auto& entry) { return uses_its_memory(*entry.second); });
  });
}

Scheduler::State Scheduler::state(TaskId id) {
  const Lock lock(*this);
  if (running_.contains(id)) return State::Running;
  return queue_.contains(id) || waiting_.contains(id) ? State::Pending : State::Ended;
}

Scheduler::Counts Scheduler::counts() {
  const Lock lock(*this);
  const size_t wanted = std::min(concurrency_, busy_workers_ + queue_.ready_for_workers());
  return {queue_.size(), running_.size(), workers_, wanted};
}

std::vector<std::string> Scheduler::pending_names() {
  const Lock lock(*this);
  std::vector<std::string> names;
  for (const Task* task : queue_.list()) names.push_back(task->name);
  return names;
}

std::vector<std::string> Scheduler::running_names() {
  const Lock lock(*this);
  std::vector<std::string> names;
  for (const auto& [id, task] : running_) names.push_back(task->name);
  return names;
}

// ---- Pool threads ------------------------------------------------------------------------------

void Scheduler::run_tasks() {
  Lock lock(*this);
  for (bool may_spin = false; !stopped_;) {
    const Task* next = startable();
    if (next && !next->for_worker) {
      Task& task = *start_next(lock);
      lock.release();
      run(task, *this);
      lock.acquire();
      end_running(lock, task);
      may_spin = AdaptiveSpin::limit() > Clock::duration::zero();
    } else if (std::exchange(may_spin, false) && !spinning_) {
      spin(lock);
    } else {
      sleep(lock);
    }
  }
  dispatch(lock);
}

void Scheduler::spin(Lock& lock) {
  spinning_ = true;
  spinner_woken_.store(false, std::memory_order_relaxed);
  dispatch(lock);
  lock.release();
  // Yielding, because the thread that would add the next task may need this very core.
  const Deadline give_up = Clock::now() + AdaptiveSpin::limit();
  while (!spinner_woken_.load(std::memory_order_relaxed) && Clock::now() < give_up) {
    std::this_thread::yield();
  }
  lock.acquire();
  spinning_ = false;
}

void Scheduler::sleep(Lock& lock) {
  // Only one sleeping thread sets a timeout for the next delayed task. Otherwise all would wake.
  const Deadline due = queue_.next_due();
  const bool sets_timeout = due < next_timeout_;
  if (sets_timeout) next_timeout_ = due;
  ++sleeping_;
  dispatch(lock);

  const auto woken = [this] { return waking_ || stopped_; };
  if (sets_timeout) {
    thread_woken_.wait_until(lock.for_waiting(), due, woken);
    if (next_timeout_ == due) next_timeout_ = kNever;
  } else {
    thread_woken_.wait(lock.for_waiting(), woken);
  }
  --sleeping_;
  waking_ = false;
}

// ---- Workers -----------------------------------------------------------------------------------

void Scheduler::connect_worker(Client& client) {
  const Lock lock(*this);
  client.is_worker_ = true;
  ++workers_;
}

Task* Scheduler::take(const std::shared_ptr<Client>& worker) {
  Lock lock(*this);
  if (woken_worker_ == worker.get()) woken_worker_ = nullptr;
  const Task* next = startable();
  if (!next || !next->for_worker) {
    if (!std::exchange(worker->idle_, true)) idle_workers_.push_back(worker);
    dispatch(lock);
    return nullptr;
  }
  if (std::exchange(worker->idle_, false)) std::erase(idle_workers_, worker);
  ++busy_workers_;
  return worker->taken_ = start_next(lock);
}

void Scheduler::finish(Client& worker) {
  Lock lock(*this);
  end_running(lock, *std::exchange(worker.taken_, nullptr));
  // This worker calls take() next, so no other needs to be woken.
  if (!woken_worker_) woken_worker_ = &worker;
  dispatch(lock);
}

void Scheduler::fail_next_worker_task(const Error& error) {
  Lock lock(*this);
  if (Task* next = queue_.front(); next && next->for_worker) {
    next->error = error;
    end(lock, queue_.remove(next->id));
  }
  admit_waiting(lock);
  dispatch(lock);
}

// ---- With the mutex held -----------------------------------------------------------------------

Task* Scheduler::startable() {
  Task* next = queue_.front();
  return running_.size() < concurrency_ ? next : nullptr;
}

Task* Scheduler::start_next(Lock& lock) {
  Task* task = running_.insert(running_.end(), queue_.pop_front())->second.get();
  admit_waiting(lock);
  dispatch(lock);
  return task;
}

void Scheduler::end(Lock& lock, TaskPointer task) {
  Client& client = *task->client;
  if (client.is_disconnected()) {
    disconnected_task_ended_.notify_all();
    lock.discard(std::move(task));
    return;
  }
  if (client.report_.empty()) lock.notify(task->client);
  client.report_.ended.push_back(std::move(task));
}

void Scheduler::end_running(Lock& lock, const Task& task) {
  busy_workers_ -= task.for_worker;
  end(lock, std::move(running_.extract(task.id).mapped()));
}

bool Scheduler::cancel_unstarted(Lock& lock, TaskId id) {
  TaskPointer task = queue_.remove(id);
  if (!task) {
    auto node = waiting_.extract(id);
    if (!node) return false;
    task = std::move(node.mapped());
  }
  task->canceled = true;
  end(lock, std::move(task));
  return true;
}

void Scheduler::admit_waiting(Lock& lock) {
  while (!waiting_.empty() && queue_.size() < capacity_) {
    TaskPointer task = std::move(waiting_.extract(waiting_.begin()).mapped());
    Report& report = task->client->report_;
    if (report.empty()) lock.notify(task->client);
    report.admitted.push_back(task->id);
    queue_.push(std::move(task));
  }
}

// Wakes the thread that has to act on the present state, if any. Every change ends with this.
void Scheduler::dispatch(Lock& lock) {
  if (const Task* next = startable()) {
    next->for_worker ? wake_worker(lock) : wake_pool_thread(lock);
  }
  if (queue_.next_due() < next_timeout_) wake_pool_thread(lock);
  if (idle() && owner_->report_.empty()) lock.notify(owner_);
}

void Scheduler::wake_pool_thread(Lock& lock) {
  if (spinning_) {
    spinner_woken_.store(true, std::memory_order_relaxed);
  } else if (sleeping_ > 0 && !std::exchange(waking_, true)) {
    lock.wake_thread();
  }
}

void Scheduler::wake_worker(Lock& lock) {
  if (woken_worker_) return;
  if (idle_workers_.empty()) return lock.notify(owner_);
  // The worker that ran last is the most likely to have the task's module loaded and optimised.
  const auto& worker = idle_workers_.back();
  worker->idle_ = false;
  woken_worker_ = worker.get();
  lock.notify(worker);
  idle_workers_.pop_back();
}

}  // namespace ringdaq
