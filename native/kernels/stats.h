#pragma once

#include <cstdint>

#include "kernels/frames.h"

namespace ringdaq::kernels {

// The statistics of one channel's samples, leaving out NaN. With no sample every figure is NaN.
struct Stats {
  uint64_t count = 0;
  double min = kNone;
  double max = kNone;
  int64_t min_frame = -1;  // the first that holds it
  int64_t max_frame = -1;
  double mean = kNone;
  double spread = kNone;  // the sum of the squared distances from the mean

  double standard_deviation() const;
  double rms() const;

  // Takes in the samples of a later block, whose frame 0 is frame `offset` here.
  void append(const Stats& later, uint64_t offset);
};

// Writes a Stats per channel.
void stats(Frames frames, Stats* out);

}  // namespace ringdaq::kernels
