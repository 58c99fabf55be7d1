// Who uses a ring. Within a process a slot is a bit; between processes it is also a lock on the
// ring's file. So if the header lists a user whose slot can be taken, that user's process is dead.
#include "core/ring_memory.h"

namespace ringdaq {

bool RingMemory::take_slot(unsigned slot) {
  {
    const std::lock_guard lock(mutex_);
    if (own_slots_[slot] || (file_ && !file_->try_lock(slot))) return false;
    own_slots_[slot] = true;
  }
  clear_slot(slot);
  return true;
}

unsigned RingMemory::take_free_slot(unsigned first, unsigned count, std::string_view users) {
  for (unsigned slot = first; slot < first + count; ++slot) {
    if (take_slot(slot)) return slot;
  }
  throw Error("ERR_RING_BUSY", "The ring has " + std::to_string(count) + ' ' + std::string(users) +
                                   ", which is the limit; close() one first");
}

bool RingMemory::claim_slot(unsigned slot) {
  if (!file_) return true;
  if (!file_->claim(slot)) return false;
  // A writer that was closed has left nothing to lose, so it can simply come back.
  if (slot == kWriterSlot && !is_over()) header_.has_writer = true;
  if (is_listed(slot)) return true;
  file_->unlock(slot);
  return false;
}

void RingMemory::leave_slot(unsigned slot) {
  if (holds_slot_alone(slot)) clear_slot(slot);
  const std::lock_guard lock(mutex_);
  if (file_) file_->unlock(slot);
  own_slots_[slot] = false;
}

bool RingMemory::is_listed(unsigned slot) const {
  if (slot == kWriterSlot) return header_.has_writer.load();
  if (slot >= kFirstViewSlot) return header_.views.load() >> (slot - kFirstViewSlot) & 1;
  return header_.readers.load() >> slot & 1;
}

// For whoever holds the slot: takes its last user out of the header.
void RingMemory::clear_slot(unsigned slot) {
  if (slot < kFirstViewSlot) return clear_reader(slot);
  if (!is_listed(slot)) return;
  if (slot == kWriterSlot) {
    fail("ERR_WRITER_LOST",
         "The ring's writer went away without end() or close(): its thread or process has "
         "stopped, and the stream may be cut short");
    header_.has_writer = false;
  } else {
    header_.views &= ~(uint32_t{1} << (slot - kFirstViewSlot));
    announce_membership();
  }
}

// The start cursors move up before the reader goes, so that no unread frame is ever unprotected.
void RingMemory::clear_reader(unsigned slot) {
  const uint32_t bit = uint32_t{1} << slot;
  if (header_.readers.load() & lossless_bit(slot)) {
    const uint64_t position = std::min(header_.cursors[slot].position.load(), head());
    raise_to(header_.start.unread_from, position);
    for_each_bit(header_.views.load(), [&](unsigned view) {
      RingHeader::StartCursor& start = header_.view_starts[view];
      if (start.members.load() & bit) raise_to(start.unread_from, position);
    });
  }
  for_each_bit(header_.views.load(),
               [&](unsigned view) { header_.view_starts[view].members &= ~bit; });
  if (!is_listed(slot)) return;
  header_.readers &= ~(reader_bit(slot) | lossless_bit(slot));
  announce_membership();
}

void RingMemory::announce_membership() {
  ++header_.membership;
  space_signal_.notify();
}

void RingMemory::probe_peers() {
  if (!file_) return;
  const Deadline now = Clock::now();
  if (now < next_probe_.load(std::memory_order_relaxed)) return;
  next_probe_.store(now + kProbeInterval, std::memory_order_relaxed);

  for (unsigned slot = 0; slot <= kWriterSlot; ++slot) {
    // A user may leave between the first two checks. The third avoids taking the slot then, which
    // would briefly keep a new user from getting it.
    if (is_listed(slot) && !file_->is_locked_by_other(slot) && is_listed(slot) && take_slot(slot)) {
      leave_slot(slot);
    }
  }
}

}  // namespace ringdaq
