#pragma once

#include <atomic>
#include <vector>

#include "core/signal.h"
#include "core/task.h"

namespace ringdaq {

// What became of a client's tasks since it last asked.
struct Report {
  std::vector<TaskId> admitted;  // had to wait for room, and got it
  std::vector<TaskPointer> ended;

  bool empty() const { return admitted.empty() && ended.empty(); }
};

// A thread that adds tasks to a Scheduler and collects them when they have ended.
//
// Every client is notified when it has a report to collect. A worker is also notified when there
// may be a task to take. The pool's owner is also notified when the pool is idle or lacks a worker.
class Client {
 public:
  Signal& signal() { return signal_; }

  void notify() {
    notified_.store(true);
    signal_.notify();
  }

  // Waits for a notify() since the last wait. The caller then looks at the scheduler.
  void wait(Deadline deadline) {
    if (signal_.wait([this] { return notified_.load(); }, deadline)) notified_.exchange(false);
  }

  bool is_disconnected() const { return disconnected_.load(std::memory_order_relaxed); }

 private:
  friend class Scheduler;

  Signal signal_;
  std::atomic<bool> notified_ = false;

  // All written under the scheduler's mutex.
  Report report_;
  std::atomic<bool> disconnected_ = false;
  bool is_worker_ = false;
  bool idle_ = false;
  Task* taken_ = nullptr;
};

}  // namespace ringdaq
