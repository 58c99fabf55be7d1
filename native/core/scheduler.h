#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/pool_client.h"
#include "core/task_queue.h"

namespace ringdaq {

// Decides which task starts when, and on which thread. Thread-safe.
//
// Two kinds of thread run tasks. Pool threads stay inside run_tasks(). Workers have an event loop
// of their own, and call take() and finish() from it. Both kinds take their tasks from one queue,
// and count against one limit of concurrency.
class Scheduler {
 public:
  enum class WhenFull { Refuse, Wait };
  enum class Admission { Queued, Waiting, Full, Closed };
  enum class State { Pending, Running, Ended };

  struct AddResult {
    Admission admission;
    TaskId id;
  };

  struct Counts {
    size_t pending;
    size_t running;
    size_t workers;
    size_t workers_wanted;  // how many could be at work right now
  };

  Scheduler(size_t concurrency, size_t capacity) : concurrency_(concurrency), capacity_(capacity) {}

  size_t concurrency() const { return concurrency_; }
  size_t capacity() const { return capacity_; }
  const std::shared_ptr<Client>& owner() const { return owner_; }

  // With WhenFull::Wait, a task that finds the queue full enters it later, in the order added.
  AddResult add(TaskPointer task, WhenFull when_full);

  // Returns false if the task has started. Otherwise its client gets it back, marked as canceled.
  bool cancel(TaskId id);
  size_t cancel_pending();

  // Swaps the client's report with `report`, which must be empty. True if the pool is idle.
  bool collect(Client& client, Report& report);

  // Removes a client. Its tasks go on, except those that use its memory. Of these, the pending ones
  // are canceled, and this call waits for the running ones.
  void disconnect(Client& client);

  State state(TaskId id);
  Counts counts();
  std::vector<std::string> pending_names();
  std::vector<std::string> running_names();

  // Tells running tasks that the pool is closing. They can still add tasks until stop().
  void request_shutdown() { shutdown_requested_.store(true, std::memory_order_relaxed); }
  bool shutdown_requested() const { return shutdown_requested_.load(std::memory_order_relaxed); }

  // Cancels what has not started, refuses new tasks, and lets every run_tasks() return.
  void stop();

  // Runs tasks on the calling thread until stop(). `concurrency` threads must do so.
  void run_tasks();

  void connect_worker(Client& client);

  // Starts the next task, if it is for a worker. If not, the worker is notified when to try again.
  Task* take(const std::shared_ptr<Client>& worker);

  // Ends the task that the worker took.
  void finish(Client& worker);

  // Fails the next task if it is for a worker. This unblocks the queue when no worker can start.
  void fail_next_worker_task(const Error& error);

 private:
  class Lock;

  Task* startable();
  Task* start_next(Lock& lock);
  void end(Lock& lock, TaskPointer task);
  void end_running(Lock& lock, const Task& task);
  bool cancel_unstarted(Lock& lock, TaskId id);
  void admit_waiting(Lock& lock);
  void dispatch(Lock& lock);
  void wake_pool_thread(Lock& lock);
  void wake_worker(Lock& lock);
  void spin(Lock& lock);
  void sleep(Lock& lock);
  bool idle() const { return running_.empty() && queue_.size() == 0; }

  const size_t concurrency_;
  const size_t capacity_;
  const std::shared_ptr<Client> owner_ = std::make_shared<Client>();
  std::atomic<bool> shutdown_requested_ = false;

  std::mutex mutex_;
  TasksById waiting_;  // for room in the queue
  TaskQueue queue_;
  TasksById running_;
  bool stopped_ = false;
  std::condition_variable disconnected_task_ended_;

  // Only one thread at a time is woken. It wakes the next if work remains, so a burst of short
  // tasks costs one wake-up rather than one each.
  std::condition_variable thread_woken_;
  size_t sleeping_ = 0;
  bool waking_ = false;
  bool spinning_ = false;
  Deadline next_timeout_ = kNever;  // when a sleeping thread will wake by itself

  // The same for workers.
  std::vector<std::shared_ptr<Client>> idle_workers_;
  const Client* woken_worker_ = nullptr;
  size_t workers_ = 0;
  size_t busy_workers_ = 0;

  // Polled by the spinning thread, so kept off the cache lines above.
  alignas(64) std::atomic<bool> spinner_woken_ = false;
};

}  // namespace ringdaq
