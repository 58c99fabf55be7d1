#include "core/start_cursor.h"

#include <algorithm>

namespace ringdaq {
namespace {

void add_needs(const RingMemory& memory, bool respect_pins, Needed& needed) {
  const RingHeader& header = memory.header();
  const uint64_t readers = header.readers.load();
  const uint32_t views = header.views.load();
  auto holding = static_cast<uint32_t>(readers >> 32);

  const auto add_start = [&](const RingHeader::StartCursor& start, bool retaining) {
    const uint64_t position = std::min(retaining ? start.unread_from.load() : kNoPosition,
                                       respect_pins ? start.pinned_at.load() : kNoPosition);
    if (position >= start.end.load()) return;
    needed.frames = std::min(needed.frames, position);
    needed.events = std::min(needed.events, position);
  };
  add_start(header.start, memory.shape().retain && readers == 0 && views == 0);

  for_each_bit(views, [&](unsigned view) {
    const RingHeader::StartCursor& start = header.view_starts[view];
    const uint32_t members = start.members.load() & static_cast<uint32_t>(readers);
    add_start(start, members == 0);
    for_each_bit(members, [&](unsigned slot) {
      if (header.cursors[slot].position.load() >= start.end.load()) holding &= ~(1u << slot);
    });
  });

  for_each_bit(static_cast<uint32_t>(readers >> 32), [&](unsigned slot) {
    const RingHeader::ReaderCursor& cursor = header.cursors[slot];
    if (holding >> slot & 1) needed.frames = std::min(needed.frames, cursor.position.load());
    needed.events = std::min(needed.events, cursor.log_position.load());
  });
}

}  // namespace

StartCursor::StartCursor(RingMemory& memory) : memory_(memory), shared_(memory.header().start) {}

StartCursor::StartCursor(RingMemory& memory, uint64_t first)
    : memory_(memory),
      view_slot_(
          memory.take_free_slot(RingMemory::kFirstViewSlot, RingHeader::kMaxViews, "acquisitions")),
      shared_(memory.header().view_starts[*view_slot_ - RingMemory::kFirstViewSlot]),
      resume_position_(first) {
  shared_.unread_from = first;
  shared_.pinned_at = shared_.end = kNoPosition;
  shared_.members = 0;
  memory.header().views |= uint32_t{1} << (*view_slot_ - RingMemory::kFirstViewSlot);
  memory.announce_membership();
}

StartCursor::~StartCursor() {
  if (view_slot_) memory_.leave_slot(*view_slot_);
}

std::optional<uint64_t> StartCursor::resume_position() const {
  const uint64_t position = resume_position_.load();
  return position == kNoPosition ? std::nullopt : std::optional(position);
}

void StartCursor::pin(uint64_t position) {
  const std::lock_guard lock(mutex_);
  pins_.insert(position);
  publish_pins();
}

void StartCursor::unpin(uint64_t position) {
  const std::lock_guard lock(mutex_);
  pins_.erase(pins_.find(position));
  publish_pins();
}

void StartCursor::publish_pins() {
  shared_.pinned_at = pins_.empty() ? kNoPosition : *pins_.begin();
  memory_.announce_membership();
}

void StartCursor::add_member(unsigned slot) {
  if (view_slot_) shared_.members |= uint32_t{1} << slot;
}

uint32_t StartCursor::lossless_members() const {
  const auto lossless = static_cast<uint32_t>(memory_.header().readers.load() >> 32);
  return view_slot_ ? lossless & shared_.members.load() : lossless;
}

std::optional<uint64_t> StartCursor::retained_from() const {
  const bool retains = view_slot_ || memory_.shape().retain;
  if (!retains || lossless_members() != 0) return std::nullopt;
  return shared_.unread_from.load();
}

void StartCursor::end_at(uint64_t position) {
  shared_.end = position;
  memory_.announce_membership();
}

// One user often takes over from another: a reader from a pin, a view from a reader. The new one
// shows in the header before the old one goes, but a single pass could look at the new one too
// early and at the old one too late. So the pass is repeated until the membership has stood still.
Needed find_needed(const RingMemory& memory, bool respect_pins) {
  // Readers that come and go without a pause must not keep the writer here for ever.
  constexpr int kMaxPasses = 8;
  Needed needed;
  for (int pass = 0; pass < kMaxPasses; ++pass) {
    const uint32_t membership = memory.header().membership.load();
    add_needs(memory, respect_pins, needed);
    if (memory.header().membership.load() == membership) break;
  }
  return needed;
}

}  // namespace ringdaq
