#include "io/source.h"

#include <condition_variable>
#include <mutex>
#include <optional>
#include <utility>

#include "core/thread.h"

namespace ringdaq::io {
namespace {

// Only a read that ignores both poll() and O_NONBLOCK outlasts this, such as one on a dead network
// drive. Its thread is then left to end by itself, so that it cannot hang the process.
constexpr auto kStopPatience = std::chrono::seconds(2);

template <class Work>
std::optional<Error> failure_of(Work work) {
  try {
    work();
    return std::nullopt;
  } catch (const Error& error) {
    return error;
  } catch (const std::exception& error) {
    return Error("ERR_SOURCE", error.what());
  }
}

}  // namespace

struct Source::Run {
  std::unique_ptr<Feed> feed;
  std::mutex mutex;  // guards all below
  std::condition_variable changed;
  std::unique_ptr<Producer> producer;  // null once it has run
  bool abandoned = false;

  // Source thread.
  void produce() {
    std::optional<Error> failure = failure_of([&] { producer->run(*feed); });
    const auto later_failure = failure_of([&] { producer->finish(); });
    if (!failure) failure = later_failure;
    {
      // Whoever sees the stream end finds the port or device free.
      const std::lock_guard lock(mutex);
      producer.reset();
      if (abandoned) failure.emplace("ERR_WRITER_LOST", "The acquisition's thread has ended");
    }
    changed.notify_all();
    try {
      feed->finish(failure);
    } catch (const std::exception& error) {
      feed->fail(Error("ERR_SOURCE", error.what()));  // there was no memory for its last events
    }
  }
};

Source::Source(std::unique_ptr<Feed> feed, std::unique_ptr<Producer> producer)
    : run_(std::make_shared<Run>()) {
  run_->feed = std::move(feed);
  run_->producer = std::move(producer);
  thread_ = start_thread("ringdaq-source", [run = run_] { run->produce(); });
}

Source::~Source() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(run_->mutex);
    run_->abandoned = true;
  }
  stop();
}

bool Source::finished() const {
  const std::lock_guard lock(run_->mutex);
  return !run_->producer;
}

bool Source::is_waiting() const { return run_->feed->is_waiting(); }

void Source::stop(uint64_t unread_bytes) {
  if (!thread_.joinable()) return;
  run_->feed->stop(unread_bytes);
  std::unique_lock lock(run_->mutex);
  if (run_->producer) run_->producer->interrupt();
  const bool ended = run_->changed.wait_for(lock, kStopPatience, [&] { return !run_->producer; });
  lock.unlock();
  ended ? thread_.join() : thread_.detach();
}

}  // namespace ringdaq::io
