#include "io/sample_format.h"

#include <bit>
#include <cstring>

#include "core/error.h"

namespace ringdaq::io {
namespace {

template <size_t Bytes, bool BigEndian, auto Convert>
void decode_all(const std::byte* in, size_t samples, std::byte* out) {
  for (size_t sample = 0; sample < samples; sample++, in += Bytes) {
    uint64_t bits = 0;
    for (size_t i = 0; i < Bytes; i++) {
      bits |= std::to_integer<uint64_t>(in[i]) << 8 * (BigEndian ? Bytes - 1 - i : i);
    }
    const auto value = Convert(bits);
    std::memcpy(out + sample * sizeof value, &value, sizeof value);
  }
}

template <class T>
T plain(uint64_t bits) {
  return static_cast<T>(bits);
}

template <class T, int Bits>
T sign_extended(uint64_t bits) {
  return static_cast<T>(static_cast<int64_t>(bits << (64 - Bits)) >> (64 - Bits));
}

// Moved into a float's fields, a half is too small by 2^112, whether it is normal or not.
float from_half(uint64_t bits) {
  const auto fields = static_cast<uint32_t>(bits & 0x7fff) << 13;
  const bool finite = (bits & 0x7c00) != 0x7c00;
  const float size =
      finite ? std::bit_cast<float>(fields) * 0x1p112f : std::bit_cast<float>(fields | 0x7f800000);
  return bits & 0x8000 ? -size : size;
}

// ITU-T G.711: a sign, a segment of three bits and a step of four, scaled here to 16 bits.
int16_t from_a_law(uint64_t bits) {
  const auto code = static_cast<int>(bits ^ 0x55);
  const int segment = code >> 4 & 7;
  const int step = (code & 15) * 16 + 8;
  const int size = segment == 0 ? step : (step + 256) << (segment - 1);
  return static_cast<int16_t>(code & 0x80 ? size : -size);
}

int16_t from_mu_law(uint64_t bits) {
  constexpr int kBias = 132;
  const auto code = static_cast<int>(bits ^ 0xff);
  const int size = (((code & 15) * 8 + kBias) << (code >> 4 & 7)) - kBias;
  return static_cast<int16_t>(code & 0x80 ? -size : size);
}

}  // namespace

template <size_t Bytes, ElementType Type, auto Convert>
void SampleFormat::choose(bool big_endian) {
  static_assert(sizeof(Convert(0)) == element_size(Type));
  if (bytes_ != Bytes) return;
  type_ = Type;
  decode_ = big_endian ? decode_all<Bytes, true, Convert> : decode_all<Bytes, false, Convert>;
}

SampleFormat SampleFormat::of(ElementType type) {
  using enum ElementType;
  const bool is_signed = type == I8 || type == I16 || type == I32 || type == I64;
  const Kind integer = is_signed ? Kind::Signed : Kind::Unsigned;
  return {type == F32 || type == F64 ? Kind::Float : integer, element_size(type), false};
}

SampleFormat::SampleFormat(Kind kind, size_t bytes, bool big_endian)
    : kind_(kind), bytes_(bytes), big_endian_(big_endian) {
  using enum ElementType;
  switch (kind) {
    case Kind::Signed:
      choose<1, I8, plain<int8_t>>(big_endian);
      choose<2, I16, plain<int16_t>>(big_endian);
      choose<3, I32, sign_extended<int32_t, 24>>(big_endian);
      choose<4, I32, plain<int32_t>>(big_endian);
      choose<5, F64, sign_extended<double, 40>>(big_endian);
      choose<6, F64, sign_extended<double, 48>>(big_endian);
      choose<7, F64, sign_extended<double, 56>>(big_endian);
      choose<8, F64, sign_extended<double, 64>>(big_endian);
      break;
    case Kind::Unsigned:
      choose<1, U8, plain<uint8_t>>(big_endian);
      choose<2, U16, plain<uint16_t>>(big_endian);
      choose<3, U32, plain<uint32_t>>(big_endian);
      choose<4, U32, plain<uint32_t>>(big_endian);
      choose<8, F64, plain<double>>(big_endian);
      break;
    case Kind::Float:
      choose<2, F32, from_half>(big_endian);
      choose<4, F32, plain<uint32_t>>(big_endian);
      choose<8, F64, plain<uint64_t>>(big_endian);
      break;
    case Kind::ALaw:
      choose<1, I16, from_a_law>(big_endian);
      break;
    case Kind::MuLaw:
      choose<1, I16, from_mu_law>(big_endian);
      break;
    case Kind::Low24:
      choose<4, I32, sign_extended<int32_t, 24>>(big_endian);
      break;
  }
  if (!decode_) throw Error("ERR_OUT_OF_RANGE", "There is no such sample format");

  const bool same_value = kind == Kind::Float || (kind != Kind::Low24 && type_ != F64);
  const bool same_order = bytes == 1 || big_endian == (std::endian::native == std::endian::big);
  native_ = bytes == element_size(type_) && same_value && same_order;
}

}  // namespace ringdaq::io
