#pragma once

// What the generic loops ask of a vector level. A `Level` supplies the little that operators
// cannot say:
//
//   Vector<T>                 a vector of the compiler's, or T itself
//   load_ints(samples)        a Vector<int32_t> of 8- or 16-bit samples
//   load_doubles(samples)     a Vector<double> of wider samples
//   multiply_add(a, b, c)     a * b + c
//   square_root(a)
//   at_least(a, b)            a bit for each lane where a >= b
//
// Generic code is compiled with wide instructions, and the linker keeps any one copy of an inline
// function, so a wide copy could run on a processor that lacks them. A Level therefore lives in an
// unnamed namespace, which makes all that code local to its file, and none of that code may call an
// inline function from elsewhere, not even std::min.

#include <cstddef>
#include <cstring>
#include <utility>

// A small array stays in registers only if its loops are unrolled, and its functions inlined.
#if defined(__GNUC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define RINGDAQ_UNROLL _Pragma("GCC unroll 16")
#define RINGDAQ_INLINE [[gnu::always_inline]]
#else  // under a sanitizer, that only makes the build slow
#define RINGDAQ_UNROLL
#define RINGDAQ_INLINE
#endif

#ifdef __GNUC__
#define RINGDAQ_PREFETCH(address) __builtin_prefetch(address)
#else
#define RINGDAQ_PREFETCH(address) static_cast<void>(address)
#endif

namespace ringdaq::kernels {

#ifdef __GNUC__
// A vector as GCC and Clang have them: operators, and ?: too, work lane by lane.
template <class T, size_t kBytes>
struct VectorType {
  typedef T Type __attribute__((vector_size(kBytes)));
};
#endif

template <class Level, class T>
constexpr size_t kLanesOf = sizeof(typename Level::template Vector<T>) / sizeof(T);

template <class Level, class T>
auto load(const T* from) {
  typename Level::template Vector<T> vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Level, class Vector>
void store(void* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

// Lane i of the result is lane kSource[i] of `a` followed by `b`. Not for vectors of one lane.
template <class Level, size_t... kSource, class Vector>
Vector shuffle(Vector a, Vector b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, kSource...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){kSource...});
#endif
}

// Of `a` followed by `b`, every other run of kRun lanes. It starts with run kFirst, 0 or 1.
template <class Level, size_t kFirst, size_t kRun = 1, class Vector>
Vector every_other(Vector a, Vector b) {
  if constexpr (sizeof(Vector) <= sizeof(double)) {
    return kFirst == 0 ? a : b;
  } else {
    return [&]<size_t... kLane>(std::index_sequence<kLane...>) {
      return shuffle<Level, (kLane + (kLane / kRun + kFirst) * kRun)...>(a, b);
    }
    (std::make_index_sequence<sizeof a / sizeof a[0]>{});
  }
}

template <class Level, class Vector>
Vector reversed(Vector a) {
  if constexpr (sizeof(Vector) <= sizeof(double)) {
    return a;
  } else {
    return [&]<size_t... kLane>(std::index_sequence<kLane...>) {
      return shuffle<Level, (sizeof...(kLane) - 1 - kLane)...>(a, a);
    }
    (std::make_index_sequence<sizeof a / sizeof a[0]>{});
  }
}

}  // namespace ringdaq::kernels
