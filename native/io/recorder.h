#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "core/ring_reader.h"
#include "io/recording.h"

namespace ringdaq::io {

// A lossless reader on a thread of its own, which writes a ring's frames to a Recording.
// Thread-safe.
class Recorder {
 public:
  // The sidecar lists all gaps. In memory only so many are kept.
  static constexpr size_t kMaxKeptGaps = 1'000'000;

  struct Limits {
    uint64_t max_frames;
    // Frames from before this time are passed over.
    std::optional<Time> not_before = {};

    // For one file of several. It is full once the next frame would pass any of these.
    uint64_t file_frames = UINT64_MAX;
    uint64_t file_bytes = UINT64_MAX;
    std::optional<Time> file_end = {};
  };

  struct Progress {
    uint64_t start = 0;  // the stream's position of the file's first frame
    uint64_t frames = 0;
    uint64_t bytes = 0;
    uint64_t lost = 0;
  };

  // Takes the reader over. It must be lossless, with Events::All.
  Recorder(std::unique_ptr<RingReader> reader, std::unique_ptr<Recording> recording, Limits limits);
  Recorder(const Recorder&) = delete;
  // Finishes the file after the block in hand.
  ~Recorder();

  // Finishes the file after the frames that the ring has now. Does not wait for that.
  void stop();

  Progress progress() const;
  bool finished() const { return finished_; }
  Signal& finish_signal() { return finish_signal_; }

  // Once it has finished because its file is full: the reader, at the next file's first frame.
  std::unique_ptr<RingReader> take_reader();

  // Call these two only once it has finished. The gaps' positions count the file's own frames.
  const std::vector<Gap>& gaps() const { return gaps_; }
  const std::optional<Error>& failure() const { return failure_; }

 private:
  void run() noexcept;
  bool copy_frames();
  size_t frames_that_fit(size_t frames);
  bool pass_over_early_frames(size_t available);
  void write_block(size_t frames);
  void publish_progress();
  void end_at(uint64_t position);

  // The thread's own, until it has finished.
  const std::unique_ptr<Recording> recording_;
  Limits limits_;
  const size_t block_frames_;
  uint64_t start_;
  std::vector<Gap> gaps_;
  std::optional<Error> failure_;

  // Changed by the thread alone, and under the mutex.
  mutable std::mutex mutex_;
  std::unique_ptr<RingReader> reader_;
  std::unique_ptr<RingReader> next_reader_;
  Progress progress_;

  std::atomic<uint64_t> end_{kNoPosition};
  std::atomic<bool> finished_{false};
  Signal finish_signal_;
  std::thread thread_;
};

}  // namespace ringdaq::io
