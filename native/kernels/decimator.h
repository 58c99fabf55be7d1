#pragma once

#include <vector>

#include "kernels/fir.h"

namespace ringdaq::kernels {

// Keeps one frame in `factor`, after an anti-alias filter. In terms of the new rate, the filter is
// flat up to 0.4, and takes off 100 dB or more from 0.5 on. It is centred on the frame that is
// kept, so it shifts nothing in time.
//
// A stretch is a run of frames with none missing. Each is filtered by itself, as if it were
// mirrored at its first frame and at its last.
template <class Real>
class Decimator {
 public:
  // `factor` is at least 2.
  Decimator(size_t factor, size_t channels);

  // How many frames on either side of a kept one have a part in it.
  size_t reach() const { return reach_; }

  // Begins a stretch, whose frames `first`, `first + factor` and so on are kept. `first` is at most
  // reach().
  void start(size_t first);

  // These two give the next outputs, which are valid until the next call. An output is given once
  // all the frames within its reach have been pushed.
  Frames push(Frames frames);
  Frames finish();

 private:
  // Frames that wait for a filter. The vector never shrinks, since growing it again would zero it.
  struct Queue {
    std::vector<Real> samples;
    size_t next = 0;  // the first frame of the next output
    size_t end = 0;
  };

  Real* frame(Queue& queue, size_t index) const { return queue.samples.data() + index * channels_; }
  Real* extend(Queue& queue, size_t frames) const;
  void drop_used(Queue& queue, size_t kept) const;
  Frames waiting(Queue& queue) const;
  void enqueue(Frames frames);
  void mirror_start();
  size_t run_stage(size_t stage, Frames frames);
  Frames filter();

  size_t channels_;
  size_t reach_ = 0;
  std::vector<Fir<Real>> stages_;
  std::vector<Queue> queues_;  // one before each stage, and one after the last
  bool is_start_mirrored_ = false;
};

}  // namespace ringdaq::kernels
