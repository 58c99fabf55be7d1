#include "io/packet_stream.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace ringdaq::io {
namespace {

// Samples the start, middle and end: enough to tell a repeated packet from a new one.
uint64_t fingerprint_of(std::span<const std::byte> payload) {
  const size_t width = std::min<size_t>(8, payload.size());
  const size_t last = payload.size() - width;
  uint64_t hash = payload.size();
  for (const size_t offset : {size_t{0}, last / 2, last}) {
    uint64_t word = 0;
    std::memcpy(&word, payload.data() + offset, width);
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash | 2;  // neither kMissing nor kUnknown
}

}  // namespace

void PacketStream::accept(std::span<const std::byte> packet) {
  if (packet.size() < layout_.header_bytes) {
    feed_.warn("Packets shorter than the header were ignored");
    return;
  }
  const auto payload = packet.subspan(layout_.header_bytes);
  if (layout_.counter_bytes && !is_in_order(layout_.counter_of(packet), fingerprint_of(payload))) {
    return;
  }
  deliver(payload);
}

void PacketStream::dropped(uint64_t packets, GapCause cause) {
  // Stepping the counter on keeps the same packets from being counted again as a gap.
  skip(packets, cause);
  assumed_ += packets;
}

bool PacketStream::is_in_order(uint64_t counter, uint64_t fingerprint) {
  const uint64_t ahead = layout_.steps(expected_, counter);
  const uint64_t behind = layout_.steps(counter, expected_);
  uint64_t& known = history_[counter % kHistory];

  if (!std::exchange(counting_, true)) {
    history_.fill(kUnknown);
  } else if (ahead <= layout_.longest_gap()) {
    skip(ahead, GapCause::CounterGap);
  } else if (behind <= assumed_) {
    // Some of the dropped packets were repeats, or not this sender's.
  } else if (behind <= kHistory && known == kMissing) {
    feed_.warn("Packets arrived after later ones. They were left out, and count as lost");
    return false;
  } else if (behind <= kHistory && known == fingerprint) {
    feed_.warn("Packets that arrived twice were used once");
    return false;
  } else {
    feed_.warn("The packet counter started anew; what was lost at that point is unknown");
    history_.fill(kUnknown);
  }
  known = fingerprint;
  expected_ = counter + 1;
  assumed_ = 0;
  return true;
}

void PacketStream::skip(uint64_t packets, GapCause cause) {
  if (packets == 0) return;
  for (uint64_t i = 0; i < std::min<uint64_t>(packets, kHistory); i++) {
    history_[(expected_ + i) % kHistory] = kMissing;
  }
  expected_ += packets;
  lose_packets(packets, cause);
}

}  // namespace ringdaq::io
