#pragma once

#include "kernels/frames.h"

namespace ringdaq::kernels {

// Numbered as WINDOWS in lib/dsp/spectrum.ts.
enum class SpectrumWindow { Rectangular, Hann, Hamming, Blackman, BlackmanHarris, FlatTop };

struct SpectrumRule {
  size_t channel = 0;
  bool complex = false;  // `channel` is I, and the next one is Q
  SpectrumWindow window = SpectrumWindow::Hann;

  size_t bins(size_t frames) const { return complex || frames == 0 ? frames : frames / 2 + 1; }
};

inline constexpr size_t kMaxSpectrumFrames = size_t{1} << 24;

// Writes the amplitude of each bin, computed in Real (float or double). The bins of a complex
// signal start at the most negative frequency. A sample that is not finite makes all of them NaN.
// Any thread.
template <class Real>
void spectrum(Frames frames, const SpectrumRule& rule, Real* out);

// The memory that spectrum() keeps for later calls, which is at most kMaxKeptSpectrumBytes.
size_t kept_spectrum_bytes();
inline constexpr size_t kMaxKeptSpectrumBytes = 40 << 20;

}  // namespace ringdaq::kernels
