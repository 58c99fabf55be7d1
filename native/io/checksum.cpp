#include "io/checksum.h"

#include <array>

namespace ringdaq::io {
namespace {

// Table `n` holds what a byte adds to the register if `n` bytes follow it. So eight bytes take
// eight look-ups that do not wait for each other.
using CrcTables = std::array<std::array<uint32_t, 256>, 8>;

template <class CrcOfByte>
constexpr CrcTables make_crc_tables(CrcOfByte crc_of_byte) {
  CrcTables tables{};
  for (uint32_t byte = 0; byte < 256; byte++) tables[0][byte] = crc_of_byte(byte);
  for (size_t n = 1; n < tables.size(); n++) {
    for (size_t byte = 0; byte < 256; byte++) {
      const uint32_t before = tables[n - 1][byte];
      tables[n][byte] = before >> 8 ^ tables[0][before & 0xff];
    }
  }
  return tables;
}

constexpr CrcTables lowest_bit_first(uint32_t polynomial) {
  return make_crc_tables([=](uint32_t crc) {
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
    return crc;
  });
}

constexpr uint32_t swap_two_bytes(uint32_t value) {
  return (value >> 8 & 0xff) | (value & 0xff) << 8;
}

// The register is kept with its two bytes swapped, so that update_crc() serves both bit orders.
constexpr CrcTables highest_bit_first(uint16_t polynomial) {
  return make_crc_tables([=](uint32_t byte) {
    uint32_t crc = byte << 8;
    for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc & 0x8000 ? polynomial : 0);
    return swap_two_bytes(crc);
  });
}

constexpr CrcTables kCcittTables = highest_bit_first(0x1021);
constexpr CrcTables kModbusTables = lowest_bit_first(0xa001);
constexpr CrcTables kCrc32Tables = lowest_bit_first(0xedb88320);

uint32_t update_crc(const CrcTables& tables, uint32_t crc, std::span<const std::byte> bytes) {
  const auto at = [&](size_t index) { return std::to_integer<uint32_t>(bytes[index]); };
  for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
    crc ^= at(0) | at(1) << 8 | at(2) << 16 | at(3) << 24;
    crc = tables[7][crc & 0xff] ^ tables[6][crc >> 8 & 0xff] ^ tables[5][crc >> 16 & 0xff] ^
          tables[4][crc >> 24] ^ tables[3][at(4)] ^ tables[2][at(5)] ^ tables[1][at(6)] ^
          tables[0][at(7)];
  }
  for (size_t i = 0; i < bytes.size(); i++) crc = crc >> 8 ^ tables[0][(crc ^ at(i)) & 0xff];
  return crc;
}

}  // namespace

size_t size_of(Checksum kind) {
  constexpr size_t kSizes[] = {0, 1, 1, 2, 2, 4};
  return kSizes[static_cast<size_t>(kind)];
}

uint32_t checksum_of(Checksum kind, std::span<const std::byte> bytes) {
  uint8_t result = 0;
  switch (kind) {
    case Checksum::None:
      break;
    case Checksum::Sum8:
      for (const std::byte byte : bytes) result += std::to_integer<uint8_t>(byte);
      break;
    case Checksum::Xor8:
      for (const std::byte byte : bytes) result ^= std::to_integer<uint8_t>(byte);
      break;
    case Checksum::Crc16Ccitt:
      return swap_two_bytes(update_crc(kCcittTables, 0xffff, bytes));
    case Checksum::Crc16Modbus:
      return update_crc(kModbusTables, 0xffff, bytes);
    case Checksum::Crc32:
      return ~update_crc(kCrc32Tables, 0xffffffff, bytes);
  }
  return result;
}

}  // namespace ringdaq::io
