#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "core/event_log.h"

namespace ringdaq {

// A private copy of a stream's gaps and stamps, which answers where frames are missing and what
// their times are. For one thread at a time.
class Timeline {
 public:
  // `rate` is the stream's own, or 0.
  explicit Timeline(double rate) : rate_(rate) {}

  // Takes in what is new. `head` was read before this call. With an `end`, it takes in nothing
  // beyond that position.
  //
  // If the log has overwritten gaps that were never taken in, one estimated gap stands for them.
  // It lies at the oldest gap that is left.
  void update(const EventLog& log, uint64_t head, uint64_t end = UINT64_MAX);

  // Drops what no frame from `position` on needs, but keeps at least `kept_gaps` gaps and
  // `kept_stamps` stamps. `kept_stamps` is at least 1.
  void forget_before(uint64_t position, size_t kept_gaps = 0, size_t kept_stamps = 1);

  // For a reader that joins at `position`, after the stream's first frame. It cannot tell how many
  // of the frames in overwritten gaps lie before its own first one, so their gap loses its size.
  void join_late(uint64_t position);

  // Those with a position from `first` up to, but not including, `end`.
  std::vector<Gap> gaps_in(uint64_t first, uint64_t end) const;
  std::vector<Stamp> stamps_in(uint64_t first, uint64_t end) const;

  // The first position after `position` that has a gap or a stamp, or UINT64_MAX.
  uint64_t next_event_after(uint64_t position) const;
  // The position of the last stamp that is not after `position`.
  std::optional<uint64_t> last_stamp_up_to(uint64_t position) const;

  // From here on every gap is in its true place.
  uint64_t exact_from() const { return exact_from_; }
  // The frames lost in all gaps before `position`.
  uint64_t lost_before(uint64_t position) const;

  // Whether any frame has had a time.
  bool has_times() const;
  // A stamp for any frame, written or not. Its time is kUnknownTime where nothing says it. Without
  // a rate, a frame has the time of the last stamp.
  Stamp stamp_at(uint64_t position) const;
  std::optional<Time> time_at(uint64_t position) const;
  // The first position from `first` on whose time is `time` or later.
  std::optional<uint64_t> position_at(Time time, uint64_t first) const;

 private:
  template <class Event>
  using Entries = std::deque<EventLog::Entry<Event>>;

  void add(const EventLog::Entry<Gap>& entry);
  const EventLog::Entry<Stamp>* stamp_for(uint64_t position) const;

  double rate_;

  // Here a gap's `lost` counts all entries before it, those at the same position too.
  Entries<Gap> gaps_;
  Entries<Stamp> stamps_;
  uint64_t next_gap_ = 0;  // indices in the log
  uint64_t next_stamp_ = 0;
  uint64_t lost_ = 0;  // in all gaps taken in
  uint64_t exact_from_ = 0;
  uint64_t settled_ = 0;  // entries before this position can no longer change
};

}  // namespace ringdaq
