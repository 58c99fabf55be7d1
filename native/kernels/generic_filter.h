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
    const auto [first, count, length, step] = windows;
    size_t done = 0;

    // A vector as wide as a cache line nearly always straddles two, so loading it costs more than
    // using it. Windows that lie just one vector apart can share those loads.
    if constexpr (sizeof(Vector) >= 64) {
      const size_t apart = kLanes % step == 0 ? kLanes / step : 0;
      for (; apart > 0 && done + kGroup * apart <= count; done += kGroup * apart) {
        prefetch(first + done * step, kGroup * kLanes, (count - done) * step);
        for (size_t at = done; at < done + apart; ++at) {
          weigh_group<kChannels, kGroup, true>(first + at * step, kLanes, weights, length,
                                               out + at * kChannels, apart);
        }
      }
    }
    for (; done + kGroup <= count; done += kGroup) {
      if (step <= 2 * kLanes) prefetch(first + done * step, kGroup * step, (count - done) * step);
      weigh_group<kChannels, kGroup>(first + done * step, step, weights, length,
                                     out + done * kChannels);
    }
    for (; done < count; ++done) {
      weigh_group<kChannels, 1>(first + done * step, step, weights, length, out + done * kChannels);
    }
  }

  // Samples that another thread has just written are not in this core's cache. So while `count` of
  // them are used, as many are asked for a page further on, if they are among those `left`.
  RINGDAQ_INLINE static void prefetch(const Real* samples, size_t count, size_t left) {
    constexpr size_t kPage = 4096 / sizeof(Real), kLine = 64 / sizeof(Real);
    if (kPage + count > left) return;
    for (size_t at = 0; at < count; at += kLine) RINGDAQ_PREFETCH(samples + kPage + at);
  }

  // The outputs lie `apart` frames apart.
  template <size_t kChannels, size_t kGroup, bool kSharesLoads = false>
  RINGDAQ_INLINE static void weigh_group(const Real* samples, size_t step, const Real* weights,
                                         size_t length, Real* out, size_t apart = 1) {
    // With shared loads, window i needs the part that window i + 1 had in the turn before. So
    // `parts` is a circular buffer, and the turns are unrolled until it has gone round.
    constexpr size_t kTurns = kSharesLoads ? kGroup : 1;
    Vector sums[kGroup], parts[kGroup];
    RINGDAQ_UNROLL
    for (size_t i = 0; i < kGroup; ++i) {
      sums[i] = Vector{};
      parts[i] = kSharesLoads ? load<Level>(samples + i * step) : Vector{};
    }
    size_t at = 0;
    while (at + kLanes <= length) {
      RINGDAQ_UNROLL
      for (size_t turn = 0; turn < kTurns; ++turn) {
        if (at + kLanes > length) break;
        const Vector weight = load<Level>(weights + at);
        RINGDAQ_UNROLL
        for (size_t i = 0; i < kGroup; ++i) {
          Vector& part = parts[(i + turn) % kGroup];
          if (!kSharesLoads || i == kGroup - 1) part = load<Level>(samples + i * step + at);
          sums[i] = Level::multiply_add(weight, part, sums[i]);
        }
        at += kLanes;
      }
    }
    if (at < length) {
      // A weight of 0 would not keep out a NaN that lies beyond the window.
      static constexpr Real kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
      const auto inside = load<Level>(kLaneNumbers) < static_cast<Real>(length - at);
      const Vector weight = load<Level>(weights + at);
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kGroup; ++i) {
        const Vector part = load<Level>(samples + i * step + at);
        sums[i] = Level::multiply_add(weight, inside ? part : Vector{}, sums[i]);
      }
    }

    add_lanes<kChannels, kGroup, kLanes / kChannels>(sums);
    Real frames[kGroup * kChannels + kLanes];
    RINGDAQ_UNROLL
    for (size_t i = 0; i * kLanes < kGroup * kChannels; ++i) {
      store<Level>(frames + i * kLanes, sums[i]);
    }
    if constexpr (kSharesLoads) {
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kGroup; ++i) {
        std::memcpy(out + i * apart * kChannels, frames + i * kChannels, kChannels * sizeof(Real));
      }
    } else {
      std::memcpy(out, frames, kGroup * kChannels * sizeof(Real));
    }
  }

  // Each output is spread over kParts neighbouring frames. Adds those pair by pair, which packs two
  // vectors into one, until the outputs lie in order at the start of `sums`.
  template <size_t kChannels, size_t kVectors, size_t kParts>
  RINGDAQ_INLINE static void add_lanes(Vector* sums) {
    if constexpr (kParts > 1) {
      constexpr size_t kPacked = (kVectors + 1) / 2;
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kPacked; ++i) {
        const Vector a = sums[2 * i], b = sums[kVectors > 1 ? 2 * i + 1 : 0];
        sums[i] = every_other<Level, 0, kChannels>(a, b) + every_other<Level, 1, kChannels>(a, b);
      }
      add_lanes<kChannels, kPacked, kParts / 2>(sums);
    }
  }
};

}  // namespace ringdaq::kernels
