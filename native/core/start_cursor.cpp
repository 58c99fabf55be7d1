#include "core/start_cursor.h"

#include <algorithm>

namespace ringdaq {
namespace {

// The members of stopped views that have read up to their view's end, as bits by slot.
uint32_t finished_readers(const RingHeader& header) {
  uint32_t finished = 0;
  for_each_bit(header.views.load(), [&](unsigned view) {
    const RingHeader::StartCursor& start = header.view_starts[view];
    for_each_bit(start.members.load(), [&](unsigned slot) {
      if (header.cursors[slot].position.load() >= start.end.load()) finished |= 1u << slot;
    });
  });
  return finished;
}

void add_needs(const RingMemory& memory, bool respect_pins, Needed& needed) {
  const RingHeader& header = memory.header();
  const uint64_t readers = header.readers.load();
  const auto kept_from = [&](const RingHeader::StartCursor& start, uint64_t retained_from) {
    return std::min(retained_from, respect_pins ? start.pinned_at.load() : kNoPosition);
  };
  const auto add_frames = [&](uint64_t from) { needed.frames = std::min(needed.frames, from); };
  const auto add_events = [&](uint64_t from) { needed.events = std::min(needed.events, from); };

  // A stopped view needs no frame from its end on, and has its own copy of the events.
  auto running_readers = static_cast<uint32_t>(readers);
  bool has_running_view = false;
  uint64_t last_stop = 0;
  for_each_bit(header.views.load(), [&](unsigned view) {
    const RingHeader::StartCursor& start = header.view_starts[view];
    const uint32_t members = start.members.load() & static_cast<uint32_t>(readers);
    const uint64_t kept = kept_from(start, members == 0 ? start.unread_from.load() : kNoPosition);
    const uint64_t end = start.end.load();
    if (kept < end) add_frames(kept);
    if (end == kNoPosition) {
      add_events(kept);
      has_running_view = true;
    } else {
      running_readers &= ~members;
      last_stop = std::max(last_stop, end);
    }
  });

  const bool retains = memory.shape().retain && running_readers == 0 && !has_running_view;
  const uint64_t kept = kept_from(
      header.start, retains ? std::max(header.start.unread_from.load(), last_stop) : kNoPosition);
  add_frames(kept);
  add_events(kept);

  const auto lossless = static_cast<uint32_t>(readers >> 32);
  for_each_bit(lossless & ~finished_readers(header),
               [&](unsigned slot) { add_frames(header.cursors[slot].position.load()); });
  for_each_bit(lossless & running_readers,
               [&](unsigned slot) { add_events(header.cursors[slot].log_position.load()); });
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
  return lossless & (view_slot_ ? shared_.members.load() : ~finished_readers(memory_.header()));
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

void StartCursor::release_frames() {
  raise_to(memory_.header().start.unread_from, shared_.end.load());
  end_at(0);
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
