#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <set>

#include "core/ring_memory.h"

namespace ringdaq {

// Decides where a reader that has yet to join will start, and keeps the frames for it. A ring has
// one, and so has each view of it. The readers that join through it are its members. Thread-safe.
//
// It holds the writer back, as a lossless reader would, in two cases:
// - It retains, and has no member. Then it keeps what its last lossless member left unread.
// - It is pinned, because a reader is known to be on its way. Then it keeps the frames from the pin
//   on, however far its members have read.
class StartCursor {
 public:
  // The ring's own.
  explicit StartCursor(RingMemory& memory);
  // One for a view, which retains from `first` on. A reader must hold that frame during this call.
  StartCursor(RingMemory& memory, uint64_t first);
  StartCursor(const StartCursor&) = delete;
  ~StartCursor();

  // Where the last consumer stopped, and so the next one goes on.
  std::optional<uint64_t> resume_position() const;
  void resume_at(uint64_t position) { resume_position_ = position; }

  // Each pin() must be matched by one unpin() with the same position.
  void pin(uint64_t position);
  void unpin(uint64_t position);

  // Before the reader in `slot` shows in the header. RingMemory::leave_slot undoes it.
  void add_member(unsigned slot);
  // The lossless members, as bits by slot. For the ring's own start cursor, these are all the
  // readers that can hold the writer back.
  uint32_t lossless_members() const;
  // The first frame that was retained for the next lossless reader, if any was.
  std::optional<uint64_t> retained_from() const;

  // For a view that stops. It and its members then need no frame from `position` on, and no event.
  void end_at(uint64_t position);
  // After end_at(): they need no earlier frame either, and the ring counts those as read.
  void release_frames();

 private:
  void publish_pins();

  RingMemory& memory_;
  const std::optional<unsigned> view_slot_;
  RingHeader::StartCursor& shared_;
  std::atomic<uint64_t> resume_position_{kNoPosition};
  std::mutex mutex_;
  std::multiset<uint64_t> pins_;
};

// The first frame, and the first position's entries in the event log, that somebody still needs.
// kNoPosition where nobody needs any.
struct Needed {
  uint64_t frames = kNoPosition;
  uint64_t events = kNoPosition;
};

// What a ring's readers and start cursors need, for its writer.
Needed find_needed(const RingMemory& memory, bool respect_pins);

}  // namespace ringdaq
