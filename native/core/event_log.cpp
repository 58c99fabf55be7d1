#include "core/event_log.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ringdaq {
namespace {

// Gaps of one kind can be added up. One of unknown size must stay apart, or it would seem known.
uint64_t kind_of(const Gap& gap) {
  return static_cast<uint64_t>(gap.cause) << 2 | gap.estimated << 1 | (gap.frames == 0);
}

}  // namespace

template <size_t Size>
bool EventLog::Table<Size>::is_about_to_overwrite(uint64_t position) const {
  return is_filling() && at(count.load() + kSpareEntries).position.load() >= position;
}

template <size_t Size>
EventLog::Words* EventLog::Table<Size>::last_at(uint64_t position) {
  const uint64_t end = count.load();
  return end > 0 && at(end - 1).position.load() == position ? &at(end - 1) : nullptr;
}

template <size_t Size>
void EventLog::Table<Size>::append(uint64_t position, uint64_t lost, uint64_t value,
                                   uint64_t detail) {
  Words& entry = at(count.load());
  entry.position = position;
  entry.lost = lost;
  entry.value = value;
  entry.detail = detail;
  ++count;
}

// The writer may be storing entry `count`, over entry `count - Size`. So the count is read again
// after the copy, and what the writer can have reached by then is thrown away.
template <size_t Size>
template <class Event, class Decode>
std::vector<EventLog::Entry<Event>> EventLog::Table<Size>::read(uint64_t first,
                                                                Decode decode) const {
  const auto oldest_whole = [](uint64_t end) { return end - std::min<uint64_t>(end, Size - 1); };
  std::vector<Entry<Event>> copy;
  const uint64_t end = count.load();
  for (uint64_t index = std::max(first, oldest_whole(end)); index < end; ++index) {
    const Words& entry = at(index);
    copy.push_back({index, decode(entry.position, entry.value, entry.detail), entry.lost});
  }
  const uint64_t oldest = oldest_whole(count.load());
  std::erase_if(copy, [&](const Entry<Event>& entry) { return entry.index < oldest; });
  return copy;
}

std::vector<EventLog::Entry<Gap>> EventLog::gaps_from(uint64_t first) const {
  return gaps_.read<Gap>(first, [](uint64_t position, uint64_t frames, uint64_t kind) {
    const auto cause = static_cast<GapCause>((kind >> 2) % kGapCauseCount);
    return Gap{position, frames, cause, (kind & 2) != 0};
  });
}

std::vector<EventLog::Entry<Stamp>> EventLog::stamps_from(uint64_t first) const {
  return stamps_.read<Stamp>(first, [](uint64_t position, uint64_t time, uint64_t rate_bits) {
    const auto rate = std::bit_cast<double>(rate_bits);
    return Stamp{position, static_cast<Time>(time), std::isfinite(rate) && rate > 0 ? rate : 0};
  });
}

bool EventLog::extend(const Gap& gap) {
  const uint64_t end = gaps_.count.load();
  for (uint64_t back = 1; back <= std::min<uint64_t>(end, kSpareEntries); ++back) {
    Words& entry = gaps_.at(end - back);
    if (entry.position.load() != gap.position) break;
    if (entry.detail.load() != kind_of(gap)) continue;
    entry.value += gap.frames;
    return true;
  }
  return false;
}

void EventLog::add(const Gap& gap) {
  if (!extend(gap)) {
    const Words* sibling = gaps_.last_at(gap.position);
    gaps_.append(gap.position, sibling ? sibling->lost.load() : lost(), gap.frames, kind_of(gap));
  }
  lost_ += gap.frames;

  if (Words* stamp = stamps_.last_at(gap.position)) {
    stamp->lost = lost();
  } else if (gap.frames == 0) {
    add(Stamp{gap.position, kUnknownTime}, lost(), gap.position);
  }
}

void EventLog::add(const Stamp& stamp, uint64_t lost, uint64_t head) {
  const auto time = static_cast<uint64_t>(stamp.time);
  const auto rate = std::bit_cast<uint64_t>(stamp.rate);
  Words* same = stamp.position == head ? stamps_.last_at(head) : nullptr;
  if (!same) return stamps_.append(stamp.position, lost, time, rate);
  same->value = time;
  same->detail = rate;
}

bool EventLog::is_about_to_overwrite(uint64_t position) const {
  return gaps_.is_about_to_overwrite(position) || stamps_.is_about_to_overwrite(position);
}

size_t EventLog::stamps_from_position(uint64_t position) const {
  const uint64_t end = stamps_.count.load();
  uint64_t low = end - std::min<uint64_t>(end, kStamps);
  for (uint64_t high = end; low < high;) {
    const uint64_t middle = low + (high - low) / 2;
    if (stamps_.at(middle).position.load() < position) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return end - low;
}

void EventLog::warn(std::string_view text) {
  text = text.substr(0, sizeof Warning::text);
  if (warning_count_.load() >= kWarnings || std::ranges::count(warnings(), text) > 0) return;
  const uint32_t index = warning_count_++;
  if (index >= kWarnings) return;
  Warning& warning = warnings_[index];
  warning.length = static_cast<uint32_t>(text.copy(warning.text, text.size()));
}

std::vector<std::string> EventLog::warnings() const {
  std::vector<std::string> texts;
  for (size_t index = 0; index < std::min<size_t>(warning_count_.load(), kWarnings); ++index) {
    const Warning& warning = warnings_[index];
    const size_t length = std::min<size_t>(warning.length.load(), sizeof warning.text);
    if (length > 0) texts.emplace_back(warning.text, length);
  }
  return texts;
}

}  // namespace ringdaq
