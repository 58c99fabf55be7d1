#pragma once

#include <optional>

#include "core/ring_writer.h"
#include "io/arrival_clock.h"

namespace ringdaq::io {

// The steady clock, in nanoseconds.
Time steady_time();

// Stamps a live source's blocks with the time of day. Source thread.
//
// The system clock is read once, at the start. From then on the steady clock counts, so setting the
// system clock neither bends the fit nor makes times jump.
class LiveTimes {
 public:
  // With `steady`, the stamps stay times of the steady clock.
  LiveTimes(RingWriter& writer, bool steady);

  // Before `frames` are committed. `arrival` is a steady_time().
  void stamp(uint64_t frames, Time arrival, bool held_back);
  // See ArrivalClock::frames_missed.
  uint64_t frames_missed(uint64_t frames, Time arrival) const {
    return clock_.frames_missed({writer_.position(), writer_.lost(), frames, arrival});
  }
  void restart();
  void finish() { log(clock_.finish()); }

 private:
  void log(const ArrivalClock::Corrections& corrections);
  Time rest_after_stamp() const;
  void warn_if_clock_was_set();

  RingWriter& writer_;
  ArrivalClock clock_;
  const std::optional<Time> offset_;  // of the system clock from the steady one
  Time resting_until_ = 0;
  bool warned_ = false;
};

}  // namespace ringdaq::io
