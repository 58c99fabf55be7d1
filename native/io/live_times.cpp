#include "io/live_times.h"

#include <chrono>
#include <cstdlib>
#include <string>

namespace ringdaq::io {
namespace {

template <class AnyClock>
Time nanoseconds_of() {
  return std::chrono::duration_cast<std::chrono::nanoseconds>(AnyClock::now().time_since_epoch())
      .count();
}

// The thread can be preempted between two readings, so this keeps the quickest of a few attempts.
Time system_clock_offset() {
  Time offset = 0;
  Time tightest = INT64_MAX;
  for (int attempt = 0; attempt < 3; ++attempt) {
    const Time before = steady_time();
    const Time system = nanoseconds_of<std::chrono::system_clock>();
    const Time spread = steady_time() - before;
    if (spread >= tightest) continue;
    tightest = spread;
    offset = system - before - spread / 2;
  }
  return offset;
}

}  // namespace

Time steady_time() { return nanoseconds_of<Clock>(); }

LiveTimes::LiveTimes(RingWriter& writer, bool steady)
    : writer_(writer),
      clock_(writer.ring().description().rate),
      offset_(steady ? std::nullopt : std::optional(system_clock_offset())) {}

void LiveTimes::stamp(uint64_t frames, Time arrival, bool held_back) {
  if (arrival < resting_until_) return;
  const auto corrections =
      clock_.observe({writer_.position(), writer_.lost(), frames, arrival, held_back});
  log(corrections);
  if (!corrections.empty()) resting_until_ = arrival + rest_after_stamp();
}

// A full log would hold the source back, and no sample is worth losing for a finer time. So once a
// reader is half of the log behind, stamps come ever more rarely. The other half lasts for months.
Time LiveTimes::rest_after_stamp() const {
  constexpr size_t kHalf = EventLog::kStamps / 2;
  constexpr size_t kStampsPerDoubling = kHalf / 28;
  const size_t needed = writer_.needed_stamps();
  return needed < kHalf ? 0 : Time{1'000'000} << (needed - kHalf) / kStampsPerDoubling;
}

void LiveTimes::restart() {
  clock_.restart();
  resting_until_ = 0;
}

void LiveTimes::log(const ArrivalClock::Corrections& corrections) {
  for (auto [stamp, lost] : corrections) {
    stamp.time += offset_.value_or(0);
    writer_.stamp_earlier(stamp, lost);
  }
  if (!corrections.empty() && offset_ && !warned_) warn_if_clock_was_set();
}

void LiveTimes::warn_if_clock_was_set() {
  const Time seconds = (system_clock_offset() - *offset_) / 1'000'000'000;
  if (seconds == 0) return;
  warned_ = true;
  writer_.ring().memory().log().warn("The system clock has jumped " +
                                     std::string(seconds > 0 ? "ahead" : "back") + " by " +
                                     std::to_string(std::abs(seconds)) +
                                     " s. The frames' times keep to the clock as it was before");
}

}  // namespace ringdaq::io
