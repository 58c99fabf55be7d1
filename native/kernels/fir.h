#pragma once

#include <span>
#include <vector>

#include "kernels/frames.h"
#include "kernels/loops.h"

namespace ringdaq::kernels {

// y[n] = the sum over k of taps[k] * x[n - k] on every channel, for every `decimation`th n,
// computed in Real (float or double). An output does not depend on where its block began.
template <class Real>
class Fir {
 public:
  // Takes at least one tap.
  Fir(std::span<const Real> taps, size_t channels, size_t decimation);

  size_t decimation() const { return decimation_; }

  // Writes the outputs whose taps all lie within the frames. The first has n = `taps_` - 1.
  void run(Frames frames, Real* out) const;
  size_t outputs(size_t frames) const { return outputs_after_history(frames, taps_ - 1); }

  // Writes the outputs from n = skip on. `history` has the `taps_` - 1 frames before these, or is
  // empty for zeros.
  void run_after_history(std::span<const Real> history, Frames frames, size_t skip,
                         Real* out) const;
  size_t outputs_after_history(size_t frames, size_t skip) const {
    return frames > skip ? (frames - skip - 1) / decimation_ + 1 : 0;
  }

 private:
  size_t frames_for(size_t outputs) const { return (outputs - 1) * decimation_ + taps_; }
  size_t outputs_per_pass() const;
  void slide(Frames frames, Real* out) const;
  void weigh_interleaved(Frames frames, Real* out) const;
  void weigh_each_channel(Frames frames, Real* out) const;

  size_t taps_;
  size_t channels_;
  size_t decimation_;
  const FilterLoops<Real>* loops_;
  bool weighs_pairs_;          // whether `weights_` has each tap twice, for two channels at once
  std::vector<Real> weights_;  // the taps, oldest sample first, and zeros to fill a vector
};

}  // namespace ringdaq::kernels
