#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "core/element_type.h"
#include "core/error.h"

namespace ringdaq::kernels {

// A result that the samples do not determine, such as the mean of none.
inline constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

// What a kernel reads: `count` frames of interleaved samples, each aligned to its own size.
// Another thread may overwrite them meanwhile. The result is then wrong, but no kernel lets the
// value of a sample decide whether an access is in bounds.
struct Frames {
  const void* data;
  ElementType type;
  size_t count;
  size_t channels = 1;

  size_t samples() const { return count * channels; }

  Frames slice(size_t first, size_t frames) const {
    const size_t offset = first * channels * element_size(type);
    return {static_cast<const std::byte*>(data) + offset, type, frames, channels};
  }
};

// For the two types that kernels compute in.
template <class Real>
constexpr ElementType kTypeOf = sizeof(Real) == sizeof(float) ? ElementType::F32 : ElementType::F64;

// Calls `body` with a value of the C++ type that `type` stands for.
template <class Body>
auto with_sample_type(ElementType type, Body body) {
  switch (type) {
    case ElementType::I8:
      return body(int8_t{});
    case ElementType::U8:
    case ElementType::U8Clamped:
      return body(uint8_t{});
    case ElementType::I16:
      return body(int16_t{});
    case ElementType::U16:
      return body(uint16_t{});
    case ElementType::I32:
      return body(int32_t{});
    case ElementType::U32:
      return body(uint32_t{});
    case ElementType::F32:
      return body(float{});
    case ElementType::F64:
      return body(double{});
    default:
      throw Error("ERR_INVALID_TYPE", "Kernels take no 64-bit integers; convert them to doubles");
  }
}

}  // namespace ringdaq::kernels
