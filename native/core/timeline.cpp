#include "core/timeline.h"

#include <algorithm>
#include <cmath>

namespace ringdaq {
namespace {

// Where a search for a time gives up. No position is exact in JavaScript beyond it.
constexpr uint64_t kLastPosition = uint64_t{1} << 53;

template <class Entries>
auto first_from(const Entries& entries, uint64_t position) {
  return std::partition_point(entries.begin(), entries.end(),
                              [&](const auto& entry) { return entry.event.position < position; });
}

template <class Event>
std::vector<Event> events_in(const std::deque<EventLog::Entry<Event>>& entries, uint64_t first,
                             uint64_t end) {
  std::vector<Event> events;
  for (auto entry = first_from(entries, first);
       entry != entries.end() && entry->event.position < end; ++entry) {
    events.push_back(entry->event);
  }
  return events;
}

// kUnknownTime if the result would not fit.
Time advance(Time time, double nanoseconds) {
  constexpr double kLimit = 9.2e18;
  const bool fits =
      std::abs(nanoseconds) < kLimit && std::abs(static_cast<double>(time) + nanoseconds) < kLimit;
  return fits ? time + std::llround(nanoseconds) : kUnknownTime;
}

}  // namespace

void Timeline::update(const EventLog& log, uint64_t head, uint64_t end) {
  // Entries at the head can still change, so those that were there last time are read again.
  for (; !gaps_.empty() && gaps_.back().event.position >= settled_; gaps_.pop_back()) {
    next_gap_ = gaps_.back().index;
    lost_ = gaps_.back().lost;
  }
  for (; !stamps_.empty() && stamps_.back().event.position >= settled_; stamps_.pop_back()) {
    next_stamp_ = stamps_.back().index;
  }
  settled_ = head;

  for (const auto& entry : log.gaps_from(next_gap_)) {
    if (entry.event.position > end) break;
    add(entry);
  }
  for (const auto& entry : log.stamps_from(next_stamp_)) {
    if (entry.event.position > end) break;
    // An older stamp says nothing true of the frames whose own stamps were overwritten.
    if (entry.index != next_stamp_) stamps_.clear();
    stamps_.push_back(entry);
    next_stamp_ = entry.index + 1;
  }
}

void Timeline::add(const EventLog::Entry<Gap>& entry) {
  const Gap& gap = entry.event;
  if (entry.index != next_gap_ || entry.lost > lost_) {
    const uint64_t missed = entry.lost - std::min(entry.lost, lost_);
    gaps_.push_back({next_gap_, {gap.position, missed, gap.cause, true}, lost_});
    lost_ += missed;
    exact_from_ = gap.position + 1;
  }
  gaps_.push_back({entry.index, gap, lost_});
  lost_ += gap.frames;
  next_gap_ = entry.index + 1;
}

void Timeline::forget_before(uint64_t position, size_t kept_gaps, size_t kept_stamps) {
  position = std::min(position, settled_);
  for (; gaps_.size() > kept_gaps && gaps_.front().event.position < position; gaps_.pop_front()) {
    exact_from_ = std::max(exact_from_, gaps_.front().event.position + 1);
  }
  while (stamps_.size() > kept_stamps && stamps_[1].event.position < position) stamps_.pop_front();
}

void Timeline::join_late(uint64_t position) {
  forget_before(position);
  if (!gaps_.empty() && gaps_.front().event.position < exact_from_) gaps_.front().event.frames = 0;
}

std::vector<Gap> Timeline::gaps_in(uint64_t first, uint64_t end) const {
  return events_in(gaps_, first, end);
}

std::vector<Stamp> Timeline::stamps_in(uint64_t first, uint64_t end) const {
  return events_in(stamps_, first, end);
}

uint64_t Timeline::next_event_after(uint64_t position) const {
  const auto next_of = [&](const auto& entries) {
    const auto next = first_from(entries, position + 1);
    return next == entries.end() ? UINT64_MAX : next->event.position;
  };
  return std::min(next_of(gaps_), next_of(stamps_));
}

std::optional<uint64_t> Timeline::last_stamp_up_to(uint64_t position) const {
  const auto after = first_from(stamps_, position + 1);
  return after == stamps_.begin() ? std::nullopt : std::optional(std::prev(after)->event.position);
}

uint64_t Timeline::lost_before(uint64_t position) const {
  const auto next = first_from(gaps_, position);
  return next == gaps_.end() ? lost_ : next->lost;
}

bool Timeline::has_times() const {
  return std::ranges::any_of(stamps_,
                             [](const auto& entry) { return entry.event.time != kUnknownTime; });
}

// The last stamp up to `position`. Frames before the stream's first stamp are counted backwards
// from that stamp, unless a gap of unknown size lies in between.
const EventLog::Entry<Stamp>* Timeline::stamp_for(uint64_t position) const {
  const auto after = first_from(stamps_, position + 1);
  if (after != stamps_.begin()) return &*std::prev(after);
  if (stamps_.empty() || after->index != 0 || rate_ == 0) return nullptr;
  const uint64_t stamped = after->event.position;
  const bool countable =
      std::ranges::all_of(gaps_in(stamped, stamped + 1), [](Gap gap) { return gap.frames > 0; });
  return countable ? &*after : nullptr;
}

Stamp Timeline::stamp_at(uint64_t position) const {
  const auto* entry = stamp_for(position);
  if (!entry || entry->event.time == kUnknownTime) return {position};
  const Stamp& stamp = entry->event;
  const double rate = stamp.rate > 0 ? stamp.rate : rate_;
  if (rate == 0 || position == stamp.position) return {position, stamp.time, stamp.rate};
  if (position + 1 < exact_from_) return {position};

  const auto frames =
      static_cast<int64_t>(position + lost_before(position + 1) - stamp.position - entry->lost);
  return {position, advance(stamp.time, static_cast<double>(frames) * 1e9 / rate), stamp.rate};
}

std::optional<Time> Timeline::time_at(uint64_t position) const {
  const Time time = stamp_at(position).time;
  return time == kUnknownTime ? std::nullopt : std::optional(time);
}

// Times rise from one stamp to the next, but a writer's stamp may step back. So each stretch
// between two stamps is searched by itself.
std::optional<uint64_t> Timeline::position_at(Time time, uint64_t first) const {
  if (rate_ > 0 && exact_from_ > 0) first = std::max(first, exact_from_ - 1);
  for (auto next = first_from(stamps_, first + 1);; ++next) {
    const uint64_t end = next == stamps_.end() ? kLastPosition : next->event.position;
    if (time_at(first)) {
      uint64_t low = first;
      for (uint64_t high = end; low < high;) {
        const uint64_t middle = low + (high - low) / 2;
        // Within a stretch, a time is unknown only where it is too large for a Time.
        if (time_at(middle).value_or(time) < time) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      if (low < end) return low;
    }
    if (next == stamps_.end()) return std::nullopt;
    first = end;
  }
}

}  // namespace ringdaq
