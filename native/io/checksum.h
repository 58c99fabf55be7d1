#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace ringdaq::io {

enum class Checksum { None, Sum8, Xor8, Crc16Ccitt, Crc16Modbus, Crc32 };

// How many bytes it takes in a packet.
size_t size_of(Checksum kind);

uint32_t checksum_of(Checksum kind, std::span<const std::byte> bytes);

}  // namespace ringdaq::io
