#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "io/datagram_sink.h"

namespace ringdaq::io {

// Datagrams with a header of the device's own, which may hold a packet counter.
class PacketStream final : public DatagramSink {
 public:
  PacketStream(Feed& feed, PacketLayout layout) : DatagramSink(feed), layout_(layout) {}

  void accept(std::span<const std::byte> packet) override;
  void dropped(uint64_t packets, GapCause cause) override;

 private:
  // How far back a counter may step and still mean a late or repeated packet, not a restart.
  static constexpr size_t kHistory = 256;
  static constexpr uint64_t kMissing = 0;
  static constexpr uint64_t kUnknown = 1;

  bool is_in_order(uint64_t counter, uint64_t fingerprint);
  void skip(uint64_t packets, GapCause cause);

  const PacketLayout layout_;
  bool counting_ = false;
  uint64_t expected_ = 0;
  uint64_t assumed_ = 0;  // how far drops alone have advanced `expected_` since the last packet
  std::array<uint64_t, kHistory> history_{};  // fingerprints, by counter
};

}  // namespace ringdaq::io
