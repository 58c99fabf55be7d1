#include "io/recorder.h"

#include <algorithm>
#include <utility>

#include "core/thread.h"

namespace ringdaq::io {
namespace {

constexpr size_t kWriteBytes = 1 << 20;
// The longest that a frame waits in the ring for a block to fill.
constexpr auto kFlushInterval = std::chrono::milliseconds(50);

size_t write_frames_for(const Ring& ring) {
  return std::max<size_t>(std::min(ring.capacity() / 4, kWriteBytes / ring.frame_bytes()), 1);
}

}  // namespace

Recorder::Recorder(std::unique_ptr<RingReader> reader, std::unique_ptr<Recording> recording,
                   Limits limits)
    : recording_(std::move(recording)),
      limits_(limits),
      block_frames_(write_frames_for(reader->ring())),
      start_(reader->position()),
      reader_(std::move(reader)) {
  publish_progress();
  thread_ = start_thread("ringdaq-record", [this] { run(); });
}

Recorder::~Recorder() {
  end_at(0);
  thread_.join();
}

void Recorder::stop() { end_at(kNoPosition); }

void Recorder::end_at(uint64_t position) {
  const std::lock_guard lock(mutex_);
  if (!reader_) return;
  end_ = std::min({end_.load(), position, reader_->ring().head()});
  reader_->interrupt();
}

Recorder::Progress Recorder::progress() const {
  const std::lock_guard lock(mutex_);
  return progress_;
}

void Recorder::run() noexcept {
  // Each step runs even if the one before it failed, and the first failure is reported.
  const auto attempt = [this](auto step) {
    try {
      step();
    } catch (const Error& error) {
      if (!failure_) failure_ = error;
    } catch (const std::exception& error) {
      if (!failure_) failure_ = Error("ERR_FILE_WRITE", error.what());
    }
  };
  bool is_full = false;
  attempt([&] { is_full = copy_frames(); });
  attempt([this] { recording_->finish(); });
  publish_progress();
  {
    const std::lock_guard lock(mutex_);
    reader_->ring().start_cursor().resume_at(start_ + recording_->frames());
    // Keeping the reader keeps the next file's frames, whatever else reads the ring.
    if (is_full && !failure_) next_reader_ = std::move(reader_);
    reader_.reset();
  }
  finished_ = true;
  finish_signal_.notify();
}

std::unique_ptr<RingReader> Recorder::take_reader() {
  const std::lock_guard lock(mutex_);
  return std::move(next_reader_);
}

// True if it stopped because the file is full.
bool Recorder::copy_frames() {
  RingReader& reader = *reader_;
  const auto frames_left = [&] {
    const uint64_t end = std::min(end_.load(), start_ + limits_.max_frames);
    return end - std::min(end, reader.position());
  };
  for (;;) {
    const size_t wanted = std::min<uint64_t>(block_frames_, frames_left());
    reader.settle(wanted, Clock::now() + kFlushInterval);
    // A gap at the very end belongs to this file only if no frame can follow it.
    if (reader.ended()) {
      if (!limits_.not_before && recording_->frames() < limits_.max_frames) write_block(0);
      if (auto error = wanted > 0 ? reader.failure() : std::nullopt) throw *error;
      return false;
    }
    if (wanted == 0) return false;
    const size_t frames = std::min(wanted, reader.available());
    if (frames == 0 || pass_over_early_frames(frames)) continue;
    const size_t fitting = frames_that_fit(frames);
    if (fitting == 0) return true;
    write_block(fitting);
  }
}

size_t Recorder::frames_that_fit(size_t frames) {
  // One byte is to spare, for a container that pads its data.
  const uint64_t room = limits_.file_bytes - std::min(limits_.file_bytes, recording_->bytes() + 1);
  uint64_t fitting = std::min({uint64_t{frames}, limits_.file_frames - recording_->frames(),
                               room / recording_->container().most_frame_bytes()});
  if (limits_.file_end) fitting = reader_->frames_before(*limits_.file_end, fitting);
  // Every file gets at least one frame. Otherwise empty files would follow each other for ever.
  return std::max<size_t>(fitting, recording_->frames() == 0);
}

bool Recorder::pass_over_early_frames(size_t available) {
  if (!limits_.not_before) return false;
  const size_t early = reader_->frames_before(*limits_.not_before, available);
  if (early < available) limits_.not_before.reset();
  reader_->consume(early);
  start_ += early;
  return true;
}

void Recorder::write_block(size_t frames) {
  const auto samples = reader_->peek(frames);
  recording_->append({samples, reader_->position(), reader_->timeline()}, gaps_);
  gaps_.resize(std::min(gaps_.size(), kMaxKeptGaps));
  reader_->consume(frames);
  publish_progress();
}

void Recorder::publish_progress() {
  const std::lock_guard lock(mutex_);
  progress_ = {start_, recording_->frames(), recording_->bytes(), recording_->lost()};
}

}  // namespace ringdaq::io
