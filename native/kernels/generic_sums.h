#pragma once

#include <cstdint>

#include "kernels/generic_vector.h"

namespace ringdaq::kernels {

// The sums of one Vector<T> per row, for the rows of a tile, in doubles.
template <class Level, class T>
class FloatingSums {
 public:
  explicit FloatingSums(const double* origin) {
    for (size_t i = 0; i < kParts; ++i) origin_[i] = load<Level>(origin + i * kLanes);
  }

  void add(const T* samples) {
    for (size_t i = 0; i < kParts; ++i) {
      const Doubles distance = Level::load_doubles(samples + i * kLanes) - origin_[i];
      sum_[i] += distance;
      squares_[i] = Level::multiply_add(distance, distance, squares_[i]);
    }
  }

  void add_to(double* sum, double* squares, size_t /*rows*/) const {
    for (size_t i = 0; i < kParts; ++i, sum += kLanes, squares += kLanes) {
      store<Level>(sum, load<Level>(sum) + sum_[i]);
      store<Level>(squares, load<Level>(squares) + squares_[i]);
    }
  }

 private:
  using Doubles = typename Level::template Vector<double>;
  static constexpr size_t kLanes = kLanesOf<Level, double>, kParts = kLanesOf<Level, T> / kLanes;

  Doubles origin_[kParts], sum_[kParts] = {}, squares_[kParts] = {};
};

// The same for 8- and 16-bit samples, in 32-bit integers: exact, and with twice the lanes.
template <class Level, class T>
class IntegerSums {
 public:
  explicit IntegerSums(const double* origin) : origin_(origin) {}

  void add(const T* samples) {
    for (size_t i = 0; i < kParts; ++i) {
      const auto sample = Words(Level::load_ints(samples + i * kLanes)), square = sample * sample;
      sum_[i] += sample;
      squares_[i] += square;
      if constexpr (sizeof(T) > 1) upper_[i] += square >> 16;
    }
  }

  // `squares_` wraps around. Subtracting the squares' upper halves, which `upper_` has added up,
  // leaves the exact sum of their lower halves.
  void add_to(double* sum, double* squares, size_t rows) const {
    int32_t plain[kParts * kLanes], upper[kParts * kLanes], lower[kParts * kLanes];
    for (size_t i = 0; i < kParts; ++i) {
      store<Level>(plain + i * kLanes, sum_[i]);
      store<Level>(upper + i * kLanes, upper_[i]);
      store<Level>(lower + i * kLanes, squares_[i] - (upper_[i] << 16));
    }
    for (size_t at = 0; at < kParts * kLanes; at += kLanesOf<Level, double>) {
      const auto origin = load<Level>(origin_ + at), samples = Level::load_doubles(plain + at);
      const auto distances = samples - origin * static_cast<double>(rows);
      const auto raw = Level::load_doubles(upper + at) * 0x1p16 + Level::load_doubles(lower + at);
      store<Level>(sum + at, load<Level>(sum + at) + distances);
      store<Level>(squares + at, load<Level>(squares + at) + raw - origin * (samples + distances));
    }
  }

 private:
  using Words = typename Level::template Vector<uint32_t>;
  static constexpr size_t kLanes = kLanesOf<Level, uint32_t>, kParts = kLanesOf<Level, T> / kLanes;

  const double* origin_;
  Words sum_[kParts] = {}, squares_[kParts] = {}, upper_[kParts] = {};
};

}  // namespace ringdaq::kernels
