#include <cmath>

#include "kernels/generic_loops.h"

namespace ringdaq::kernels {
namespace {

// Standard C++: vectors of one lane.
struct Scalar {
  template <class T>
  using Vector = T;

  template <class T>
  static int32_t load_ints(const T* samples) {
    return *samples;
  }

  template <class T>
  static double load_doubles(const T* samples) {
    return *samples;
  }

  template <class T>
  static T multiply_add(T a, T b, T c) {
    return a * b + c;
  }

  template <class T>
  static T square_root(T a) {
    return std::sqrt(a);
  }

  template <class T>
  static uint64_t at_least(T a, T b) {
    return a >= b;
  }
};

}  // namespace

constinit const Loops kScalarLoops = make_loops<Scalar>();

}  // namespace ringdaq::kernels
