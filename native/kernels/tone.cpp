#include "kernels/tone.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace ringdaq::kernels {
namespace {

// A cosine per sample would take most of the time. Each sample's is made from two: that of its
// chunk's first frame, and that of its distance from there. So no error builds up over the frames.
constexpr size_t kToneChunkFrames = 128;

// Below this determinant, the cosine, the sine and a constant look so alike at the given frames
// that rounding errors would decide the fit. Whole periods give 0.25.
constexpr double kMinDeterminant = 1e-12;

struct Angle {
  double cos, sin;

  static Angle of_periods(double periods) {
    const double radians = 2 * std::numbers::pi * (periods - std::floor(periods));
    return {std::cos(radians), std::sin(radians)};
  }

  Angle operator+(Angle other) const {
    return {cos * other.cos - sin * other.sin, sin * other.cos + cos * other.sin};
  }
};

// The sums in the normal equations of x = a * c + b * s + offset, where c and s are the cosine and
// the sine at the sample x.
struct ToneSums {
  double count = 0, x = 0, c = 0, s = 0, xc = 0, xs = 0, cc = 0, cs = 0;

  void add(double sample, Angle angle) {
    count += 1;
    x += sample;
    c += angle.cos;
    s += angle.sin;
    xc += sample * angle.cos;
    xs += sample * angle.sin;
    cc += angle.cos * angle.cos;
    cs += angle.cos * angle.sin;
  }

  // `origin` is what was subtracted from each sample.
  Tone solve(double origin) const {
    // Covariances take the offset out, which leaves two equations.
    const auto covariance = [&](double products, double left, double right) {
      return (products - left * right / count) / count;
    };
    const double cos_cos = covariance(cc, c, c), sin_sin = covariance(count - cc, s, s),
                 cos_sin = covariance(cs, c, s), x_cos = covariance(xc, x, c),
                 x_sin = covariance(xs, x, s);
    const double determinant = cos_cos * sin_sin - cos_sin * cos_sin;
    if (!(determinant > kMinDeterminant) || !std::isfinite(x)) {
      return {kNone, kNone, kNone};
    }
    const double a = (x_cos * sin_sin - x_sin * cos_sin) / determinant;
    const double b = (x_sin * cos_cos - x_cos * cos_sin) / determinant;
    const double amplitude = std::hypot(a, b);
    return {.amplitude = amplitude,
            .phase = amplitude == 0 ? 0 : std::atan2(-b, a),
            .offset = origin + (x - a * c - b * s) / count};
  }
};

template <class T>
Tone typed_tone(const T* samples, size_t frames, size_t stride, double frequency) {
  const auto sample_at = [&](size_t frame) { return static_cast<double>(samples[frame * stride]); };
  std::array<Angle, kToneChunkFrames> within_chunk;
  for (size_t i = 0; i < std::min(frames, kToneChunkFrames); ++i) {
    within_chunk[i] = Angle::of_periods(frequency * static_cast<double>(i));
  }

  // Sums are relative to one of the samples, so that a large offset costs no digits.
  size_t first = 0;
  while (first < frames && std::isnan(sample_at(first))) ++first;
  const double origin = first < frames ? sample_at(first) : 0;

  ToneSums sums;
  for (size_t start = first; start < frames; start += kToneChunkFrames) {
    const Angle of_chunk = Angle::of_periods(frequency * static_cast<double>(start));
    for (size_t i = 0; i < std::min(frames - start, kToneChunkFrames); ++i) {
      const double sample = sample_at(start + i);
      if (!std::isnan(sample)) sums.add(sample - origin, of_chunk + within_chunk[i]);
    }
  }
  return sums.solve(origin);
}

}  // namespace

Tone fit_tone(Frames frames, size_t channel, double frequency) {
  return with_sample_type(frames.type, [&]<class T>(T) {
    const T* samples = static_cast<const T*>(frames.data) + (frames.count > 0 ? channel : 0);
    return typed_tone(samples, frames.count, frames.channels, frequency);
  });
}

}  // namespace ringdaq::kernels
