#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>

#include "core/ring.h"

namespace ringdaq {

// One of a ring's readers. For one thread at a time, except interrupt().
//
// Every frame that it passes is either consumed whole or counted in lost().
class RingReader {
 public:
  enum class Mode { Lossless, Lossy };

  // With `All`, it keeps its own copy of the gaps and stamps of the frames that it has yet to
  // consume. A lossless reader then misses none, since the writer waits for it to copy them. It
  // copies whenever it waits or is asked for its timeline.
  enum class Events { None, All };

  // Starts at `from`, which is at most the head, or at the oldest frame held. Frames between the
  // two count as lost. Throws ERR_RING_BUSY if every slot is taken.
  explicit RingReader(std::shared_ptr<Ring> ring, Mode mode = Mode::Lossless,
                      std::optional<uint64_t> from = {}, Events events = Events::None);
  RingReader(const RingReader&) = delete;
  ~RingReader();

  Ring& ring() const { return *ring_; }
  unsigned slot() const { return slot_; }

  // For a lossy reader these first skip what was overwritten, unless peeked frames are in use.
  uint64_t position();
  uint64_t lost();
  size_t available();

  // The most that peek() and consume() would take now. Skips nothing.
  size_t unread() const;

  // The next `frames`, or as many as there are. They are in use until all are consumed, or
  // until the next peek.
  std::span<const std::byte> peek(size_t frames);

  // Whether no peeked frame is overwritten so far. Always true for a lossless reader.
  bool intact() { return is_whole_from(peek_start_); }

  // Releases frames, at most as many as there are. If they were not intact, they count as lost.
  bool consume(size_t frames);

  // Gives Ended if the stream ended with fewer than `frames` left. If it ended by failing, throws
  // its error instead. What is left stays readable. Throws if `frames` is above the capacity.
  WaitResult wait(size_t frames, Deadline deadline = kNever);

  // The same, but gives Ended for a failure too.
  WaitResult settle(size_t frames, Deadline deadline);

  // Ends this wait and all later ones that find too few frames. From any thread.
  void interrupt();
  // Undoes interrupt().
  void resume() { interrupted_ = false; }

  // Complete for the frames that were available before the call. Only with Events::All.
  const Timeline& timeline();

  // How many of the next `frames`, which are available, come before the first one of `time` or
  // later. Throws ERR_OUT_OF_RANGE if the stream has no times. Only with Events::All.
  size_t frames_before(Time time, size_t frames);

  // Whether the stream is over and all of it was read.
  bool ended();
  std::optional<Error> failure();

 private:
  // A stamp may come late, for frames that were consumed. Placing it takes the events since then.
  static constexpr size_t kKeptPastEvents = 256;

  void join(std::optional<uint64_t> from, Events events);
  void copy_events();
  bool is_whole_from(uint64_t position);
  void skip_overwritten(size_t keep);
  void catch_up();

  const std::shared_ptr<Ring> ring_;
  RingMemory& memory_;
  const bool lossy_;
  const unsigned slot_;
  std::atomic<uint64_t>& cursor_;
  std::optional<Timeline> timeline_;
  bool has_seen_times_ = false;
  uint64_t joined_at_ = 0;
  uint64_t lost_ = 0;
  uint64_t peek_start_ = 0;
  uint64_t peek_end_ = 0;
  uint64_t torn_peeks_ = 0;  // in a row
  std::atomic<bool> interrupted_{false};
};

}  // namespace ringdaq
