#include "kernels/generic_loops.h"

#ifdef RINGDAQ_AVX
#include <immintrin.h>

namespace ringdaq::kernels {
namespace {

struct Avx2 {
  template <class T>
  using Vector = typename VectorType<T, 32>::Type;

  template <class T>
  static __m256i load_ints(const T* samples) {
    if constexpr (std::is_same_v<T, int8_t>) return _mm256_cvtepi8_epi32(load_8(samples));
    if constexpr (std::is_same_v<T, uint8_t>) return _mm256_cvtepu8_epi32(load_8(samples));
    if constexpr (std::is_same_v<T, int16_t>) return _mm256_cvtepi16_epi32(load_16(samples));
    if constexpr (std::is_same_v<T, uint16_t>) return _mm256_cvtepu16_epi32(load_16(samples));
  }

  static __m256d load_doubles(const double* samples) { return _mm256_loadu_pd(samples); }
  static __m256d load_doubles(const float* samples) {
    return _mm256_cvtps_pd(_mm_loadu_ps(samples));
  }
  static __m256d load_doubles(const int32_t* samples) {
    return _mm256_cvtepi32_pd(load_16(samples));
  }
  // Only signed integers convert, so move the range down and back up.
  static __m256d load_doubles(const uint32_t* samples) {
    return _mm256_cvtepi32_pd(load_16(samples) ^ _mm_set1_epi32(INT32_MIN)) + 0x1p31;
  }

  static __m128i load_8(const void* bytes) { return _mm_loadu_si64(bytes); }
  static __m128i load_16(const void* bytes) {
    return _mm_loadu_si128(static_cast<const __m128i*>(bytes));
  }

  static __m256 multiply_add(__m256 a, __m256 b, __m256 c) { return _mm256_fmadd_ps(a, b, c); }
  static __m256d multiply_add(__m256d a, __m256d b, __m256d c) { return _mm256_fmadd_pd(a, b, c); }

  static __m256 square_root(__m256 a) { return _mm256_sqrt_ps(a); }
  static __m256d square_root(__m256d a) { return _mm256_sqrt_pd(a); }

  template <class T>
  static uint64_t at_least(Vector<T> a, Vector<T> b) {
    const auto lanes = __m256i(a >= b);
    if constexpr (sizeof(T) == 1) {
      return static_cast<uint32_t>(_mm256_movemask_epi8(lanes));
    } else if constexpr (sizeof(T) == 2) {
      return static_cast<uint32_t>(_mm_movemask_epi8(
          _mm_packs_epi16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1))));
    } else if constexpr (sizeof(T) == 4) {
      return static_cast<uint32_t>(_mm256_movemask_ps(__m256(lanes)));
    } else {
      return static_cast<uint32_t>(_mm256_movemask_pd(__m256d(lanes)));
    }
  }
};

}  // namespace

constinit const Loops kAvx2Loops = make_loops<Avx2>();

}  // namespace ringdaq::kernels
#endif
