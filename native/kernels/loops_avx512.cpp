#include "kernels/generic_loops.h"

#ifdef RINGDAQ_AVX
#ifndef __clang__
// GCC 12 warns of the undefined vectors that its own intrinsics start from.
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>

namespace ringdaq::kernels {
namespace {

struct Avx512 {
  template <class T>
  using Vector = typename VectorType<T, 64>::Type;

  template <class T>
  static __m512i load_ints(const T* samples) {
    if constexpr (std::is_same_v<T, int8_t>) return _mm512_cvtepi8_epi32(load_16(samples));
    if constexpr (std::is_same_v<T, uint8_t>) return _mm512_cvtepu8_epi32(load_16(samples));
    if constexpr (std::is_same_v<T, int16_t>) return _mm512_cvtepi16_epi32(load_32(samples));
    if constexpr (std::is_same_v<T, uint16_t>) return _mm512_cvtepu16_epi32(load_32(samples));
  }

  template <class T>
  static __m512d load_doubles(const T* samples) {
    if constexpr (std::is_same_v<T, int32_t>) return _mm512_cvtepi32_pd(load_32(samples));
    if constexpr (std::is_same_v<T, uint32_t>) return _mm512_cvtepu32_pd(load_32(samples));
    if constexpr (std::is_same_v<T, float>) return _mm512_cvtps_pd(_mm256_loadu_ps(samples));
    if constexpr (std::is_same_v<T, double>) return _mm512_loadu_pd(samples);
  }

  static __m128i load_16(const void* bytes) {
    return _mm_loadu_si128(static_cast<const __m128i*>(bytes));
  }
  static __m256i load_32(const void* bytes) {
    return _mm256_loadu_si256(static_cast<const __m256i*>(bytes));
  }

  static __m512 multiply_add(__m512 a, __m512 b, __m512 c) { return _mm512_fmadd_ps(a, b, c); }
  static __m512d multiply_add(__m512d a, __m512d b, __m512d c) { return _mm512_fmadd_pd(a, b, c); }

  static __m512 square_root(__m512 a) { return _mm512_sqrt_ps(a); }
  static __m512d square_root(__m512d a) { return _mm512_sqrt_pd(a); }

  template <class T>
  static uint64_t at_least(Vector<T> a, Vector<T> b) {
    const auto x = __m512i(a), y = __m512i(b);
    if constexpr (std::is_same_v<T, int8_t>) return _mm512_cmpge_epi8_mask(x, y);
    if constexpr (std::is_same_v<T, uint8_t>) return _mm512_cmpge_epu8_mask(x, y);
    if constexpr (std::is_same_v<T, int16_t>) return _mm512_cmpge_epi16_mask(x, y);
    if constexpr (std::is_same_v<T, uint16_t>) return _mm512_cmpge_epu16_mask(x, y);
    if constexpr (std::is_same_v<T, int32_t>) return _mm512_cmpge_epi32_mask(x, y);
    if constexpr (std::is_same_v<T, uint32_t>) return _mm512_cmpge_epu32_mask(x, y);
    if constexpr (std::is_same_v<T, float>)
      return _mm512_cmp_ps_mask(__m512(x), __m512(y), _CMP_GE_OQ);
    if constexpr (std::is_same_v<T, double>)
      return _mm512_cmp_pd_mask(__m512d(x), __m512d(y), _CMP_GE_OQ);
  }
};

}  // namespace

constinit const Loops kAvx512Loops = make_loops<Avx512>();

}  // namespace ringdaq::kernels
#endif
