#include "core/ring_writer.h"

#include <algorithm>

namespace ringdaq {

RingWriter::RingWriter(std::shared_ptr<Ring> ring)
    : ring_(std::move(ring)), memory_(ring_->memory()) {
  const bool has_slot = !ring_->is_view() && memory_.take_slot(RingMemory::kWriterSlot);
  if (ring_->is_over()) {
    if (has_slot) memory_.leave_slot(RingMemory::kWriterSlot);
    throw Error("ERR_RING_ENDED", "The ring's stream is over; create a new ring to write again");
  }
  if (!has_slot)
    throw Error("ERR_RING_BUSY", "The ring has a writer already; close() that one first");
  memory_.header().has_writer = true;
}

RingWriter::~RingWriter() { memory_.leave_slot(RingMemory::kWriterSlot); }

size_t RingWriter::free_frames() const {
  const Needed needed = find_needed(memory_, respects_pins_);
  if (is_log_full(needed)) return 0;
  const uint64_t head = position();
  const size_t capacity = memory_.capacity();
  return capacity - std::min<uint64_t>(head - std::min(head, needed.frames), capacity);
}

bool RingWriter::is_log_full(const Needed& needed) const {
  const EventLog* log = memory_.log_if_any();
  return log && position() != log_has_room_at_ && log->is_about_to_overwrite(needed.events);
}

// Logging a frame's events must not take away the space that the writer has just seen for it. The
// log keeps spare entries for them.
EventLog& RingWriter::log_for_next_frame() {
  EventLog& log = memory_.log();
  if (!log.is_filling() || !is_log_full(find_needed(memory_, respects_pins_))) {
    log_has_room_at_ = position();
  }
  return log;
}

// A reader that joins now either sees `mark`, or is seen by the call of free_frames() after it.
size_t RingWriter::announce(std::atomic<uint64_t>& mark, size_t frames) {
  if (frames <= memory_.slack()) return frames;
  raise_to(mark, position() + frames);
  return std::min(frames, std::max(free_frames(), granted()));
}

size_t RingWriter::granted() const {
  const uint64_t head = position();
  return std::min<uint64_t>(std::max(granted_end_, head) - head, memory_.capacity());
}

size_t RingWriter::space() {
  memory_.probe_peers();
  return std::max(free_frames(), granted());
}

std::span<std::byte> RingWriter::reserve(size_t frames) {
  frames = announce(memory_.header().reserved_end, std::min(frames, space()));
  return reserved_ = memory_.frames_at(position(), frames);
}

void RingWriter::commit(size_t frames) {
  const size_t bytes = std::min(frames * memory_.frame_bytes(), reserved_.size());
  memory_.duplicate(reserved_.first(bytes));
  reserved_ = reserved_.subspan(bytes);
  memory_.header().head = position() + frames;
  memory_.data_signal().notify();
}

size_t RingWriter::write(std::span<const std::byte> frames) {
  const auto target = reserve(frames.size() / memory_.frame_bytes());
  std::copy_n(frames.begin(), target.size(), target.begin());
  const size_t count = target.size() / memory_.frame_bytes();
  commit(count);
  return count;
}

void RingWriter::gap(uint64_t frames, GapCause cause, bool estimated) {
  constexpr uint64_t kMaxLost = uint64_t{1} << 53;
  if (frames > kMaxLost - std::min(lost(), kMaxLost)) {
    throw Error("ERR_OUT_OF_RANGE", "A stream can lose at most 2^53 frames, and a gap of " +
                                        std::to_string(frames) + " would pass that");
  }
  log_for_next_frame().add(Gap{position(), frames, cause, estimated});
}

void RingWriter::stamp(Time time, double rate) { stamp_earlier({position(), time, rate}, lost()); }

void RingWriter::stamp_earlier(const Stamp& stamp, uint64_t lost) {
  log_for_next_frame().add(stamp, lost, position());
}

uint64_t RingWriter::lost() const {
  const EventLog* log = memory_.log_if_any();
  return log ? log->lost() : 0;
}

size_t RingWriter::needed_stamps() const {
  const EventLog* log = memory_.log_if_any();
  return log ? log->stamps_from_position(find_needed(memory_, respects_pins_).events) : 0;
}

bool RingWriter::wait_for_log() {
  bool has_room = false;
  const auto settled = [&] {
    has_room = !is_log_full(find_needed(memory_, respects_pins_));
    return has_room || interrupted_;
  };
  memory_.wait(memory_.space_signal(), settled, kNever);
  return has_room;
}

WaitResult RingWriter::wait(size_t frames, Deadline deadline) {
  memory_.check_wait_size(frames);
  auto result = WaitResult::TimedOut;
  const auto settled = [&] {
    if (granted() >= frames ||
        (free_frames() >= frames && announce(memory_.header().granted_end, frames) == frames)) {
      granted_end_ = std::max(granted_end_, position() + frames);
      result = WaitResult::Ready;
    } else if (interrupted_) {
      result = WaitResult::Interrupted;
    }
    return result != WaitResult::TimedOut;
  };
  memory_.wait(memory_.space_signal(), settled, deadline);
  return result;
}

void RingWriter::interrupt() {
  interrupted_ = true;
  memory_.space_signal().notify();
}

}  // namespace ringdaq
