#include "kernels/generic_loops.h"

#ifdef RINGDAQ_NEON
#include <arm_neon.h>

namespace ringdaq::kernels {
namespace {

struct Neon {
  template <class T>
  using Vector = typename VectorType<T, 16>::Type;

  template <class T>
  static auto load_ints(const T* samples) {
    if constexpr (std::is_same_v<T, int8_t>)
      return vmovl_s16(vget_low_s16(vmovl_s8(vcreate_s8(load_4(samples)))));
    if constexpr (std::is_same_v<T, uint8_t>)
      return vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(load_4(samples)))));
    if constexpr (std::is_same_v<T, int16_t>) return vmovl_s16(vld1_s16(samples));
    if constexpr (std::is_same_v<T, uint16_t>) return vmovl_u16(vld1_u16(samples));
  }

  template <class T>
  static Vector<double> load_doubles(const T* samples) {
    if constexpr (std::is_same_v<T, int32_t>) return vcvtq_f64_s64(vmovl_s32(vld1_s32(samples)));
    if constexpr (std::is_same_v<T, uint32_t>) return vcvtq_f64_u64(vmovl_u32(vld1_u32(samples)));
    if constexpr (std::is_same_v<T, float>) return vcvt_f64_f32(vld1_f32(samples));
    if constexpr (std::is_same_v<T, double>) return vld1q_f64(samples);
  }

  static uint32_t load_4(const void* bytes) {
    uint32_t word;
    std::memcpy(&word, bytes, sizeof word);
    return word;
  }

  static Vector<float> multiply_add(Vector<float> a, Vector<float> b, Vector<float> c) {
    return vfmaq_f32(c, a, b);
  }
  static Vector<double> multiply_add(Vector<double> a, Vector<double> b, Vector<double> c) {
    return vfmaq_f64(c, a, b);
  }

  static Vector<float> square_root(Vector<float> a) { return vsqrtq_f32(a); }
  static Vector<double> square_root(Vector<double> a) { return vsqrtq_f64(a); }

  // No instruction gathers a bit from each lane: give each lane its bit's value, and add them up.
  template <class T>
  static uint64_t at_least(Vector<T> a, Vector<T> b) {
    const auto lanes = a >= b;
    if constexpr (sizeof(T) == 1) {
      const uint8x16_t bits = uint8x16_t(lanes) & uint8x16_t(vdupq_n_u64(0x8040201008040201));
      return vaddv_u8(vget_low_u8(bits)) | uint64_t{vaddv_u8(vget_high_u8(bits))} << 8;
    } else if constexpr (sizeof(T) == 2) {
      return vaddvq_u16(uint16x8_t(lanes) & uint16x8_t{1, 2, 4, 8, 16, 32, 64, 128});
    } else if constexpr (sizeof(T) == 4) {
      return vaddvq_u32(uint32x4_t(lanes) & uint32x4_t{1, 2, 4, 8});
    } else {
      return vaddvq_u64(uint64x2_t(lanes) & uint64x2_t{1, 2});
    }
  }
};

}  // namespace

constinit const Loops kNeonLoops = make_loops<Neon>();

}  // namespace ringdaq::kernels
#endif
