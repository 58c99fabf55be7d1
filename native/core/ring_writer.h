#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string_view>

#include "core/ring.h"

namespace ringdaq {

// The one writer of a ring. For one thread at a time, except interrupt().
class RingWriter {
 public:
  // Throws ERR_RING_BUSY if there is a writer, and ERR_RING_ENDED if the stream is over.
  explicit RingWriter(std::shared_ptr<Ring> ring);
  RingWriter(const RingWriter&) = delete;
  // Without end(), fail() or hand_over() before it, readers get ERR_WRITER_LOST.
  ~RingWriter();

  Ring& ring() const { return *ring_; }
  uint64_t position() const { return memory_.head(); }

  // How many frames can be written without passing a lossless reader.
  size_t space();

  // Memory for as many of `frames` as there is space for. Readers see nothing of it until commit(),
  // but lossy ones lose the old frames that it covers, so reserve little more than you will fill.
  std::span<std::byte> reserve(size_t frames);

  // Publishes the next `frames` of the reservation.
  void commit(size_t frames);

  // Copies in as many whole frames as there is space for, and returns their number.
  size_t write(std::span<const std::byte> frames);

  // Logs that frames are missing before the next one; 0 of them if their number is unknown. Throws
  // ERR_OUT_OF_RANGE if the stream would then have lost more than 2^53.
  void gap(uint64_t frames, GapCause cause, bool estimated = false);

  // Logs the time of the next frame, and the `rate` of those after it if that was measured.
  void stamp(Time time, double rate = 0);
  // The same for a frame that was written since the last stamp. `lost` is what lost() was then.
  void stamp_earlier(const Stamp& stamp, uint64_t lost);
  uint64_t lost() const;

  // Waits until the log has room, which it lacks while a reader needs its oldest entries. For a
  // caller that logs events between the commits of one reservation. False if it was interrupted.
  bool wait_for_log();
  // How many of the log's stamps a reader still needs.
  size_t needed_stamps() const;

  // For a source that drops frames when it has no space. Frames that are only kept in case another
  // reader joins are not worth that, so pins no longer hold this writer back.
  void ignore_pins() { respects_pins_ = false; }

  // Waits for space, which then stays the writer's even if a reader joins. Throws if `frames` is
  // above the capacity.
  WaitResult wait(size_t frames, Deadline deadline = kNever);

  // Ends this wait and all later ones that find no space. From any thread.
  void interrupt();

  // Ends the stream. Readers get the failure after the frames.
  void end() { memory_.end(); }
  void fail(std::string_view code, std::string_view message) { memory_.fail(code, message); }

  // Makes this writer's destruction leave the stream open for the next one.
  void hand_over() { memory_.header().has_writer = false; }

 private:
  size_t free_frames() const;
  bool is_log_full(const Needed& needed) const;
  EventLog& log_for_next_frame();
  size_t granted() const;
  // How many of `frames`, which were free a moment ago, are safe from readers that join.
  size_t announce(std::atomic<uint64_t>& mark, size_t frames);

  const std::shared_ptr<Ring> ring_;
  RingMemory& memory_;
  bool respects_pins_ = true;
  std::span<std::byte> reserved_;
  uint64_t granted_end_ = 0;
  uint64_t log_has_room_at_ = kNoPosition;
  std::atomic<bool> interrupted_{false};
};

}  // namespace ringdaq
