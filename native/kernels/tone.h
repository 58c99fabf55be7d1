#pragma once

#include "kernels/frames.h"

namespace ringdaq::kernels {

// amplitude * cos(2 pi * frequency * frame + phase) + offset
struct Tone {
  double amplitude;
  double phase;  // in radians, from -pi to pi
  double offset;
};

// The tone of a known frequency, in periods per frame, that fits one channel with the least squared
// error. NaN samples are left out. Every figure is NaN if the rest do not determine a tone, or if
// one of them is infinite.
Tone fit_tone(Frames frames, size_t channel, double frequency);

}  // namespace ringdaq::kernels
