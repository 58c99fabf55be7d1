#pragma once

#include "kernels/frames.h"

namespace ringdaq::kernels {

// Cuts n frames into `buckets` (at most n), bucket b starting at frame floor(b * n / buckets), and
// writes a frame of `min` and one of `max` for each. NaN samples are skipped; a channel that has
// only NaN in a bucket gets NaN.
void envelope(Frames frames, size_t buckets, double* min, double* max);

}  // namespace ringdaq::kernels
