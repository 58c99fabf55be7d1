#include "kernels/edges.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "kernels/loops.h"

namespace ringdaq::kernels {
namespace {

constexpr double kInfinity = kHighest<double>;

// The least T that is at least `bound`, so that samples compare in their own type, and exactly.
template <class T>
std::optional<T> round_up(double bound) {
  if (bound > kHighest<T>) return std::nullopt;
  if constexpr (std::is_integral_v<T>) {
    return static_cast<T>(std::ceil(std::max<double>(bound, kLowest<T>)));
  } else {
    const T nearest = static_cast<T>(bound);
    return nearest < bound ? std::nextafter(nearest, kHighest<T>) : nearest;
  }
}

// The greatest T that is at most `bound`.
template <class T>
std::optional<T> round_down(double bound) {
  if (bound < kLowest<T>) return std::nullopt;
  if constexpr (std::is_integral_v<T>) {
    return static_cast<T>(std::floor(std::min<double>(bound, kHighest<T>)));
  } else {
    return -*round_up<T>(-bound);
  }
}

double just_below(double value) { return std::nextafter(value, -kInfinity); }
double just_above(double value) { return std::nextafter(value, kInfinity); }

// A rule's values, each as a bound that is included.
struct Bounds {
  double low;   // a sample at or below it arms a rising edge, fires a falling one, or is outside
  double high;  // likewise, mirrored
  double inner_low = 0, inner_high = 0;  // of the samples that arm a window
};

Bounds bounds_of(const EdgeRule& rule) {
  if (rule.window) {
    const auto [low, high] = *rule.window;
    return {just_below(low), just_above(high), low + rule.hysteresis, high - rule.hysteresis};
  }
  if (rule.rising) return {just_below(rule.level - rule.hysteresis), rule.level};
  return {rule.level, just_above(rule.level + rule.hysteresis)};
}

// One call of find_edges. It counts in samples; only its results are frames.
class Search {
 public:
  Search(const EdgeRule& rule, EdgeState& state, size_t channels, size_t limit)
      : rule_(rule),
        state_(state),
        channels_(channels),
        limit_(limit),
        bounds_(bounds_of(rule)),
        next_(rule.channel) {}

  template <class T>
  void run(const T* samples, size_t count) {
    const TypedLoops<T>& loops = active_loops();
    // A vector pays only if it holds more than one sample of the channel.
    if (channels_ < loops.lanes && count >= 2 * kWordSamples) {
      // Words start on a cache line: a load across two takes twice as long.
      const size_t head = (0 - reinterpret_cast<uintptr_t>(samples)) % 64 / sizeof(T);
      one_by_one(samples, head);
      by_words(loops, samples, head, (count - head) / kWordSamples);
    }
    one_by_one(samples, count);
  }

  std::vector<uint64_t> finish(size_t frames) {
    state_.position = full() ? edges_.back() + 1 : state_.position + frames;
    if (full()) state_.armed = rule_.widths.has_value();
    return std::move(edges_);
  }

 private:
  bool full() const { return edges_.size() == limit_; }

  uint64_t position_of(size_t sample) const {
    return state_.position + (channels_ == 1 ? sample : sample / channels_);
  }

  void fire(uint64_t position) {
    if (position < state_.quiet_until) return;
    state_.quiet_until = position + rule_.holdoff;
    edges_.push_back(position);
  }

  // For the sample that disarms an armed detector, or arms an unarmed one.
  void toggle(size_t sample) {
    state_.armed = !state_.armed;
    if (!rule_.widths) {
      if (!state_.armed) fire(position_of(sample));
    } else if (!state_.armed) {
      state_.pulse_start = position_of(sample);
    } else if (const auto start = std::exchange(state_.pulse_start, std::nullopt)) {
      const uint64_t end = position_of(sample), width = end - *start;
      if (width >= rule_.widths->min && width <= rule_.widths->max) fire(end);
    }
  }

  template <class T>
  void one_by_one(const T* samples, size_t end) {
    const Bounds bounds = bounds_;
    const auto first_that = [&](auto is_awaited) {
      size_t at = next_;
      while (at < end && !is_awaited(samples[at])) at += channels_;
      return at;
    };
    while (next_ < end && !full()) {
      if (rule_.window && state_.armed) {
        next_ = first_that([&](T x) { return x <= bounds.low || x >= bounds.high; });
      } else if (rule_.window) {
        next_ = first_that([&](T x) { return x >= bounds.inner_low && x <= bounds.inner_high; });
      } else if (state_.armed == rule_.rising) {
        next_ = first_that([&](T x) { return x >= bounds.high; });
      } else {
        next_ = first_that([&](T x) { return x <= bounds.low; });
      }
      if (next_ >= end) return;
      toggle(next_);
      next_ += channels_;
    }
  }

  template <class T>
  void by_words(const TypedLoops<T>& loops, const T* samples, size_t at, size_t words) {
    if (full()) return;
    uint64_t comb = 1;
    for (size_t span = channels_; span < kWordSamples; span *= 2) comb |= comb << span;
    const std::optional<T> low = round_down<T>(bounds_.low), high = round_up<T>(bounds_.high),
                           inner_low = round_up<T>(bounds_.inner_low),
                           inner_high = round_down<T>(bounds_.inner_high);
    WordSearch<T> search{.low = low.value_or(T{}),
                         .high = high.value_or(T{}),
                         .low_comb = low ? comb : 0,
                         .high_comb = high ? comb : 0,
                         .channels = channels_,
                         .rising = rule_.rising,
                         .window = rule_.window.has_value(),
                         .inner_low = inner_low.value_or(T{}),
                         .inner_high = inner_high.value_or(T{}),
                         .inner_comb = inner_low && inner_high ? comb : 0,
                         .report_arming = rule_.widths.has_value(),
                         .phase = next_ - at,
                         .armed = state_.armed,
                         .word = 0};

    Crossings found[64];
    while (search.word < words && !full()) {
      const size_t room = std::min(std::size(found), limit_ - edges_.size());
      const size_t count = loops.search(samples + at, words, search, found, room);
      for (const auto& [word, changes] : std::span(found, count)) {
        const size_t first = at + word * kWordSamples;
        if (rule_.widths) {
          for (uint64_t bits = changes; bits && !full(); bits &= bits - 1)
            toggle(first + std::countr_zero(bits));
        } else {
          for (uint64_t bits = changes; bits && !full(); bits &= bits - 1)
            fire(position_of(first + std::countr_zero(bits)));
        }
      }
    }
    next_ = at + search.word * kWordSamples + search.phase;
    state_.armed = search.armed;
  }

  const EdgeRule& rule_;
  EdgeState& state_;
  const size_t channels_;
  const size_t limit_;
  const Bounds bounds_;
  size_t next_;  // the channel's first sample that has not been looked at
  std::vector<uint64_t> edges_;
};

}  // namespace

std::vector<uint64_t> find_edges(Frames frames, const EdgeRule& rule, EdgeState& state,
                                 size_t limit) {
  Search search(rule, state, frames.channels, limit);
  with_sample_type(frames.type, [&]<class T>(T) {
    search.run(static_cast<const T*>(frames.data), frames.samples());
  });
  return search.finish(frames.count);
}

}  // namespace ringdaq::kernels
