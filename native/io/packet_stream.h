#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "io/feed.h"

namespace ringdaq::io {

struct PacketLayout {
  size_t header_bytes = 0;  // skipped; the counter lies within them
  size_t counter_offset = 0;
  size_t counter_bytes = 0;  // 0 without a counter, and at most 8
  bool big_endian = false;
};

// Joins the payloads of datagrams into one stream, and accounts for those that are missing. A
// missing packet is taken to be as long as the one before it. Source thread.
class PacketStream {
 public:
  PacketStream(Feed& feed, PacketLayout layout);

  void accept(std::span<const std::byte> packet);

  // Packets that never reached accept(), just before the next one that does.
  void dropped(uint64_t packets, GapCause cause);

 private:
  // How far back a counter may step and still mean a late or repeated packet, not a restart.
  static constexpr size_t kHistory = 256;
  static constexpr uint64_t kMissing = 0;
  static constexpr uint64_t kUnknown = 1;

  bool is_in_order(uint64_t counter, uint64_t fingerprint);
  void skip(uint64_t packets, GapCause cause);
  uint64_t read_counter(std::span<const std::byte> packet) const;
  void deliver(std::span<const std::byte> payload);

  Feed& feed_;
  const PacketLayout layout_;
  const uint64_t counter_mask_;
  size_t payload_bytes_ = 0;
  bool overrunning_ = false;

  bool counting_ = false;
  uint64_t expected_ = 0;
  uint64_t assumed_ = 0;  // how far drops alone have advanced `expected_` since the last packet
  std::array<uint64_t, kHistory> history_{};  // fingerprints, by counter
};

}  // namespace ringdaq::io
