#pragma once

// The loops of loops.h, written once for every vector width. Mind the rule in generic_vector.h.

#include <type_traits>

#include "kernels/generic_filter.h"
#include "kernels/generic_fourier.h"
#include "kernels/generic_sums.h"
#include "kernels/generic_vector.h"
#include "kernels/loops.h"

namespace ringdaq::kernels {

template <class Level, class T>
class GenericLoops {
 public:
  static constexpr TypedLoops<T> typed() {
    return {kLanes, total, bound, search, to_doubles, from_doubles};
  }

 private:
  using Vector = typename Level::template Vector<T>;
  using Sums = std::conditional_t<(sizeof(T) > 2), FloatingSums<Level, T>, IntegerSums<Level, T>>;
  static constexpr size_t kLanes = kLanesOf<Level, T>;

  static Vector broadcast(T value) { return static_cast<Vector>(value - Vector{}); }

  // Both keep `best` if `next` is NaN.
  template <class V>
  static V lower(V next, V best) {
    return next < best ? next : best;
  }
  template <class V>
  static V higher(V next, V best) {
    return next > best ? next : best;
  }

  static void total(Rows<T> rows, const LaneTotals<T>& totals) {
    for (size_t first = 0; first < rows.count; first += kTileRows) {
      const size_t count = rows.count - first < kTileRows ? rows.count - first : kTileRows;
      const Vector tile = broadcast(static_cast<T>(first / kTileRows));
      for (size_t lane = 0; lane < rows.width; lane += kLanes) {
        total_column({rows.data + first * rows.width + lane, count, rows.width}, tile, totals,
                     lane);
      }
    }
  }

  // One vector's width of one tile, in registers.
  static void total_column(Rows<T> rows, Vector tile, const LaneTotals<T>& totals, size_t lane) {
    Vector min = broadcast(kHighest<T>), max = broadcast(kLowest<T>);
    Sums sums(totals.origin + lane);
    for (size_t row = 0; row < rows.count; ++row) {
      const T* samples = rows.data + row * rows.width;
      min = lower(load<Level>(samples), min);
      max = higher(load<Level>(samples), max);
      sums.add(samples);
    }
    sums.add_to(totals.sum + lane, totals.squares + lane, rows.count);

    const Vector old_min = load<Level>(totals.min + lane), old_max = load<Level>(totals.max + lane);
    store<Level>(totals.min_tile + lane,
                 min < old_min ? tile : load<Level>(totals.min_tile + lane));
    store<Level>(totals.max_tile + lane,
                 max > old_max ? tile : load<Level>(totals.max_tile + lane));
    store<Level>(totals.min + lane, lower(min, old_min));
    store<Level>(totals.max + lane, higher(max, old_max));
  }

  static void bound(Rows<T> rows, T* min, T* max) {
    for (size_t first = 0; first < rows.count; first += kTileRows) {
      const size_t end = rows.count - first < kTileRows ? rows.count : first + kTileRows;
      for (size_t lane = 0; lane < rows.width; lane += kLanes) {
        Vector low = load<Level>(min + lane), high = load<Level>(max + lane);
        for (size_t row = first; row < end; ++row) {
          const Vector samples = load<Level>(rows.data + row * rows.width + lane);
          low = lower(samples, low);
          high = higher(samples, high);
        }
        store<Level>(min + lane, low);
        store<Level>(max + lane, high);
      }
    }
  }

  // The greatest or least sample of a word in each lane.
  template <bool kGreatest>
  static Vector peak(const T* samples) {
    Vector best = broadcast(kGreatest ? kLowest<T> : kHighest<T>);
    for (size_t at = 0; at < kWordSamples; at += kLanes) {
      best = kGreatest ? higher(load<Level>(samples + at), best)
                       : lower(load<Level>(samples + at), best);
    }
    return best;
  }

  // A bit for each sample of a word that lies from `low` to `high`.
  static uint64_t between(const T* samples, Vector low, Vector high) {
    uint64_t bits = 0;
    for (size_t lane = 0; lane < kWordSamples; lane += kLanes) {
      const Vector vector = load<Level>(samples + lane);
      bits |= (Level::template at_least<T>(vector, low) & Level::template at_least<T>(high, vector))
              << lane;
    }
    return bits;
  }

  static size_t search(const T* first, size_t end, WordSearch<T>& shared, Crossings* out,
                       size_t room) {
    const bool plain = !shared.window && !shared.report_arming;
    return plain ? search_words<true>(first, end, shared, out, room)
                 : search_words<false>(first, end, shared, out, room);
  }

  // Plain edges have a copy of the loop to themselves, without the branches of the other rules.
  template <bool kPlain>
  static size_t search_words(const T* first, size_t end, WordSearch<T>& shared, Crossings* out,
                             size_t room) {
    WordSearch<T> state = shared;  // a copy can stay in registers
    const Vector low = broadcast(state.low), high = broadcast(state.high);
    const bool window = !kPlain && state.window, report_arming = !kPlain && state.report_arming;
    const size_t phase_step = kWordSamples % state.channels;
    const bool lanes_keep_channels = kLanes % state.channels == 0;
    const uint64_t channel_lanes = (state.low_comb | state.high_comb) << state.phase;
    size_t found = 0;

    for (; state.word < end && found < room; ++state.word) {
      const T* samples = first + state.word * kWordSamples;
      // Most words lack the one kind of sample that would change the state, and a word's extremes
      // show that more cheaply than its bits. They cannot show whether a sample lies inside a
      // window.
      if (lanes_keep_channels && (!window || state.armed)) {
        const auto highs = [&] { return Level::template at_least<T>(peak<true>(samples), high); };
        const auto lows = [&] { return Level::template at_least<T>(low, peak<false>(samples)); };
        const uint64_t awaited = window                        ? highs() | lows()
                                 : state.armed == state.rising ? highs()
                                                               : lows();
        if (!(awaited & channel_lanes)) continue;
      }

      uint64_t lows = 0, highs = 0;
      for (size_t lane = 0; lane < kWordSamples; lane += kLanes) {
        const Vector vector = load<Level>(samples + lane);
        lows |= Level::template at_least<T>(low, vector) << lane;
        highs |= Level::template at_least<T>(vector, high) << lane;
      }
      lows &= state.low_comb << state.phase;
      highs &= state.high_comb << state.phase;
      uint64_t arming = state.rising ? lows : highs, firing = state.rising ? highs : lows;
      if (window) {
        arming = between(samples, broadcast(state.inner_low), broadcast(state.inner_high)) &
                 (state.inner_comb << state.phase);
        firing = lows | highs;
      }
      state.phase += (state.phase < phase_step ? state.channels : 0) - phase_step;

      // The detector is an adder, and "armed" is its carry: an arming sample (1 + 1) makes one, a
      // firing sample (0 + 0) takes it as its own bit, and any other (0 + 1) passes it on.
      uint64_t changes = (arming + ~firing + state.armed) & firing;
      if (report_arming) changes |= (firing + ~arming + !state.armed) & arming;
      state.armed = (arming | state.armed) > firing;  // the carry out: whichever came last
      out[found] = {state.word, changes};
      found += changes != 0;
    }

    shared = state;
    return found;
  }

  // Compilers vectorise the plain loops of the two conversions by themselves.
  static void to_doubles(const T* __restrict in, size_t count, double* __restrict out) {
    for (size_t i = 0; i < count; ++i) out[i] = in[i];
  }

  static void from_doubles(double* __restrict in, size_t count, double scale, double offset,
                           T* __restrict out) {
    if constexpr (std::is_floating_point_v<T>) {
      for (size_t i = 0; i < count; ++i) out[i] = static_cast<T>(in[i] * scale + offset);
    } else {
      constexpr size_t kStep = kLanesOf<Level, double>;
      size_t at = 0;
      for (; at + kStep <= count; at += kStep)
        store<Level>(in + at, fit(load<Level>(in + at) * scale + offset));
      for (; at < count; ++at) in[at] = fit(in[at] * scale + offset);
      for (size_t i = 0; i < count; ++i) out[i] = static_cast<T>(in[i]);
    }
  }

  // The nearest value that the integer T has.
  template <class Doubles>
  static Doubles fit(Doubles value) {
    constexpr double kNoFraction = 0x1.8p52;  // a sum with it is rounded to an integer
    constexpr Doubles kZero{};
    value = value == value ? value : kZero;
    value = higher(value, kZero + static_cast<double>(kLowest<T>));
    value = lower(value, kZero + static_cast<double>(kHighest<T>));
    return value + kNoFraction - kNoFraction;
  }
};

template <class Level>
constexpr Loops make_loops() {
  return {GenericLoops<Level, int8_t>::typed(),  GenericLoops<Level, uint8_t>::typed(),
          GenericLoops<Level, int16_t>::typed(), GenericLoops<Level, uint16_t>::typed(),
          GenericLoops<Level, int32_t>::typed(), GenericLoops<Level, uint32_t>::typed(),
          GenericLoops<Level, float>::typed(),   GenericLoops<Level, double>::typed(),
          GenericFilter<Level, float>::loops(),  GenericFilter<Level, double>::loops(),
          GenericFourier<Level, float>::loops(), GenericFourier<Level, double>::loops()};
}

}  // namespace ringdaq::kernels
