#include "core/thread_pool.h"

#include "core/registry.h"
#include "core/thread.h"

namespace ringdaq {

ThreadPool::ThreadPool(size_t threads, size_t capacity)
    : scheduler_(std::make_shared<Scheduler>(threads, capacity)) {
  threads_.reserve(threads);
  try {
    while (threads_.size() < threads) start_one();
    handle_ = Registry<Scheduler>::add(scheduler_);
  } catch (...) {
    stop_threads();
    throw;
  }
}

ThreadPool::~ThreadPool() {
  Registry<Scheduler>::remove(handle_);
  stop_threads();
  scheduler_->disconnect(*scheduler_->owner());
}

std::shared_ptr<Scheduler> ThreadPool::open(uint64_t handle) {
  if (auto scheduler = Registry<Scheduler>::find(handle)) return scheduler;
  throw stale_handle("ThreadPool", handle);
}

void ThreadPool::start_one() {
  try {
    threads_.push_back(
        start_thread("ringdaq-pool", [shared = scheduler_] { shared->run_tasks(); }));
  } catch (const Error& error) {
    throw Error(error.code(), std::string(error.what()) + ". The system allowed " +
                                  std::to_string(threads_.size()) + " of the pool's " +
                                  std::to_string(scheduler_->concurrency()) + "; ask for fewer");
  }
}

void ThreadPool::stop_threads() {
  scheduler_->stop();
  const bool busy = scheduler_->counts().running > 0;
  for (std::thread& thread : threads_) busy ? thread.detach() : thread.join();
}

}  // namespace ringdaq
