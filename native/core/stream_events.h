#pragma once

// What happens in a stream between its frames.

#include <cstdint>
#include <limits>

namespace ringdaq {

// Numbered as ringdaq_gap_cause in ringdaq.h, and as LOSS_CAUSES in lib/ring/losses.ts.
enum class GapCause : uint32_t { KernelDrop, CounterGap, Overrun, Outage, BadData };

inline constexpr uint32_t kGapCauseCount = 5;

// The name that users see.
constexpr const char* name_of(GapCause cause) {
  constexpr const char* names[kGapCauseCount] = {"kernel-drop", "counter-gap", "overrun", "outage",
                                                 "bad-data"};
  return names[static_cast<uint32_t>(cause)];
}

// Frames are missing just before the one at `position`.
struct Gap {
  uint64_t position = 0;
  uint64_t frames = 0;  // 0 if their number cannot be known
  GapCause cause = GapCause::Overrun;
  bool estimated = false;
};

// Nanoseconds since 1970.
using Time = int64_t;

// A gap of unknown size leaves the times after it unknown, until the next stamp.
inline constexpr Time kUnknownTime = std::numeric_limits<Time>::min();

// The frame at `position` has this time. Later ones, lost or not, follow it at `rate`.
struct Stamp {
  uint64_t position = 0;
  Time time = kUnknownTime;
  double rate = 0;  // as measured; 0 for the stream's own
};

}  // namespace ringdaq
