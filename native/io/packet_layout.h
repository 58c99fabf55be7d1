#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "io/checksum.h"

namespace ringdaq::io {

// An unsigned integer of up to 8 bytes.
inline uint64_t read_unsigned(std::span<const std::byte> field, bool big_endian) {
  uint64_t value = 0;
  for (size_t i = 0; i < field.size(); i++) {
    value = value << 8 | std::to_integer<uint64_t>(field[big_endian ? i : field.size() - 1 - i]);
  }
  return value;
}

// What comes before a packet's samples.
struct PacketLayout {
  size_t header_bytes = 0;  // skipped; the counter lies within them
  size_t counter_offset = 0;
  size_t counter_bytes = 0;  // 0 without a counter, and at most 8
  bool big_endian = false;
  bool rtp = false;  // the header is RTP's, and the fields above are not used

  uint64_t counter_of(std::span<const std::byte> packet) const {
    return read_unsigned(packet.subspan(counter_offset, counter_bytes), big_endian);
  }

  // How many steps the counter takes from one value to another. It wraps around.
  uint64_t steps(uint64_t from, uint64_t to) const { return (to - from) & counter_mask(); }

  uint64_t counter_mask() const {
    return counter_bytes < 8 ? (uint64_t{1} << 8 * counter_bytes) - 1 : ~uint64_t{0};
  }

  // A counter that is further ahead has really stepped back, or started anew.
  uint64_t longest_gap() const { return counter_bytes > 4 ? 1u << 31 : counter_mask() / 2; }
};

// How packets of one length follow each other in a stream of bytes.
struct Framing {
  PacketLayout layout;
  size_t packet_bytes = 0;
  size_t trailer_bytes = 0;          // skipped; the checksum is their last part
  std::vector<std::byte> sync = {};  // opens the header
  Checksum checksum = Checksum::None;
  bool checksum_big_endian = false;

  size_t payload_bytes() const { return packet_bytes - layout.header_bytes - trailer_bytes; }
};

}  // namespace ringdaq::io
