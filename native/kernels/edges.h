#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/frames.h"

namespace ringdaq::kernels {

// A sample from low + hysteresis to high - hysteresis arms the detector, and one below `low` or
// above `high` disarms it.
struct EdgeWindow {
  double low, high;  // finite
};

// A pulse lasts from a sample that disarms the detector to the next that arms it. The latter fires
// if the pulse was from `min` to `max` frames long.
struct PulseWidths {
  uint64_t min, max;
};

// A sample below level - hysteresis arms the detector. The first at or above the level then
// disarms it, and fires unless it lies fewer than `holdoff` frames after the last firing. Falling
// edges mirror this. NaN does neither.
struct EdgeRule {
  size_t channel = 0;
  double level = 0;       // finite
  double hysteresis = 0;  // not negative
  uint64_t holdoff = 0;
  bool rising = true;
  std::optional<EdgeWindow> window = std::nullopt;   // in the place of `level` and `rising`
  std::optional<PulseWidths> widths = std::nullopt;  // fires at the end of a pulse instead
};

// All that a search carries from one block of a stream to the next.
struct EdgeState {
  uint64_t position = 0;     // of the next frame
  uint64_t quiet_until = 0;  // the end of the last holdoff
  bool armed = false;
  std::optional<uint64_t> pulse_start = std::nullopt;  // with `widths`, during a pulse
};

// The stream positions of the edges in `frames`. With `limit` of them found (at least 1) it stops,
// and leaves the state at the frame after the last.
std::vector<uint64_t> find_edges(Frames frames, const EdgeRule& rule, EdgeState& state,
                                 size_t limit = SIZE_MAX);

}  // namespace ringdaq::kernels
