#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <thread>
#include <vector>

#include "core/scheduler.h"

namespace ringdaq {

// A scheduler and the threads that run its tasks. Used by the thread that made it, the owner.
class ThreadPool {
 public:
  static constexpr size_t kMaxThreads = 10'000;
  static constexpr size_t kMaxCapacity = 10'000'000;

  // Starts every thread or none. Throws ERR_THREAD_START.
  ThreadPool(size_t threads, size_t capacity);

  // Cancels what has not started, and disconnects the owner. A running task might never end, so it
  // is waited for only if it uses the owner's memory. If no task runs, the threads are joined.
  ~ThreadPool();

  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // The scheduler of the live pool with this handle, for any thread. Throws ERR_STALE_HANDLE.
  static std::shared_ptr<Scheduler> open(uint64_t handle);

  uint64_t handle() const { return handle_; }
  const std::shared_ptr<Scheduler>& scheduler() const { return scheduler_; }

 private:
  void start_one();
  void stop_threads();

  std::shared_ptr<Scheduler> scheduler_;
  std::vector<std::thread> threads_;
  uint64_t handle_ = 0;
};

}  // namespace ringdaq
