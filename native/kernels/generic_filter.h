#pragma once

// The FilterLoops of loops.h, for every vector width. Mind the rule in generic_vector.h.

#include "kernels/generic_vector.h"
#include "kernels/loops.h"

namespace ringdaq::kernels {

template <class Level, class Real>
class GenericFilter {
 public:
  static constexpr FilterLoops<Real> loops() { return {kLanes, slide, weigh}; }

 private:
  using Vector = typename Level::template Vector<Real>;
  static constexpr size_t kLanes = kLanesOf<Level, Real>;

  static void slide(const Real* in, const Real* weights, size_t taps, size_t channels, size_t count,
                    Real* out) {
    constexpr size_t kSums = 4;  // independent ones, to hide the latency of each addition
    static_assert(kSums * sizeof(Vector) <= kFilterSlackBytes);
    for (size_t at = 0; at < count; at += kSums * kLanes) {
      Vector sums[kSums] = {};
      // The newest sample first.
      for (size_t k = taps; k-- > 0;) {
        const Vector weight = weights[k] - Vector{};
        const Real* samples = in + at + k * channels;
        for (size_t i = 0; i < kSums; ++i) {
          sums[i] = Level::multiply_add(weight, load<Level>(samples + i * kLanes), sums[i]);
        }
      }
      for (size_t i = 0; i < kSums; ++i) store<Level>(out + at + i * kLanes, sums[i]);
    }
  }

  static void weigh(Windows<Real> windows, const Real* weights, size_t channels, Real* out) {
    if constexpr (kLanes > 1) {
      if (channels == 2) return weigh_channels<2>(windows, weights, out);
    }
    weigh_channels<1>(windows, weights, out);
  }

  template <size_t kChannels>
  static void weigh_channels(Windows<Real> windows, const Real* weights, Real* out) {
    constexpr size_t kGroup = 8;  // windows that share each load of the weights
    size_t done = 0;
    for (; done + kGroup <= windows.count; done += kGroup) {
      weigh_group<kChannels, kGroup>(windows, done, weights, out);
    }
    for (; done < windows.count; ++done) weigh_group<kChannels, 1>(windows, done, weights, out);
  }

  template <size_t kChannels, size_t kGroup>
  static void weigh_group(Windows<Real> windows, size_t index, const Real* weights, Real* out) {
    const Real* samples = windows.first + index * windows.step;
    Vector sums[kGroup];
    for (Vector& sum : sums) sum = Vector{};
    size_t at = 0;
    for (; at + kLanes <= windows.length; at += kLanes) {
      const Vector weight = load<Level>(weights + at);
      for (size_t i = 0; i < kGroup; ++i) {
        const Vector part = load<Level>(samples + i * windows.step + at);
        sums[i] = Level::multiply_add(weight, part, sums[i]);
      }
    }
    if (at < windows.length) {
      // A weight of 0 would not keep out a NaN that lies beyond the window.
      constexpr Real kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
      const auto inside = load<Level>(kLaneNumbers) < static_cast<Real>(windows.length - at);
      const Vector weight = load<Level>(weights + at);
      for (size_t i = 0; i < kGroup; ++i) {
        const Vector part = load<Level>(samples + i * windows.step + at);
        sums[i] = Level::multiply_add(weight, inside ? part : Vector{}, sums[i]);
      }
    }
    add_lanes<kChannels, kGroup, kLanes / kChannels>(sums);
    std::memcpy(out + index * kChannels, sums, kGroup * kChannels * sizeof(Real));
  }

  // Each output is spread over kParts neighbouring frames. Adds those pair by pair, which packs two
  // vectors into one, until the outputs lie in order at the start of `sums`.
  template <size_t kChannels, size_t kVectors, size_t kParts>
  static void add_lanes(Vector* sums) {
    if constexpr (kParts > 1) {
      constexpr size_t kPacked = (kVectors + 1) / 2;
      for (size_t i = 0; i < kPacked; ++i) {
        const Vector a = sums[2 * i], b = sums[kVectors > 1 ? 2 * i + 1 : 0];
        sums[i] = every_other<Level, 0, kChannels>(a, b) + every_other<Level, 1, kChannels>(a, b);
      }
      add_lanes<kChannels, kPacked, kParts / 2>(sums);
    }
  }
};

}  // namespace ringdaq::kernels
