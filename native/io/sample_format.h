#pragma once

#include <cstddef>
#include <cstdint>

#include "core/element_type.h"

namespace ringdaq::io {

// How a source encodes one sample. lib/formats/sample-format.ts names the combinations.
class SampleFormat {
 public:
  // Low24 is a signed 24-bit value in the low bytes of four.
  enum class Kind { Signed, Unsigned, Float, ALaw, MuLaw, Low24 };

  // Throws ERR_OUT_OF_RANGE for a combination that does not exist.
  SampleFormat(Kind kind, size_t bytes, bool big_endian);

  // An element's own bytes.
  static SampleFormat of(ElementType type);

  Kind kind() const { return kind_; }
  size_t bytes() const { return bytes_; }
  bool big_endian() const { return big_endian_; }

  // The narrowest type that holds every value. Integers of over 32 bits become doubles.
  ElementType type() const { return type_; }

  // Whether the bytes are elements of type() as they come.
  bool is_native() const { return native_; }

  void decode(const std::byte* in, size_t samples, std::byte* out) const {
    decode_(in, samples, out);
  }

 private:
  template <size_t Bytes, ElementType Type, auto Convert>
  void choose(bool big_endian);

  Kind kind_;
  size_t bytes_;
  bool big_endian_;
  ElementType type_{};
  bool native_ = false;
  void (*decode_)(const std::byte*, size_t, std::byte*) = nullptr;
};

}  // namespace ringdaq::io
