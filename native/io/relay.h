#pragma once

// The way into a ring for a source that JavaScript reads: it writes messages to a ring of bytes,
// and the source's thread passes them on. lib/sources/relay.ts is the other half.

#include <cstdint>
#include <memory>
#include <optional>

#include "core/ring.h"
#include "io/packet_layout.h"
#include "io/producer.h"

namespace ringdaq::io {

// Opens each message, in this machine's byte order.
struct RelayHeader {
  enum Kind : uint32_t {
    kBytes,           // `value` bytes of the stream follow
    kPacket,          // a datagram of `value` bytes follows
    kDroppedPackets,  // `value` datagrams found the relay full
    kGap,             // of `value` frames; `detail` is 2 * cause + estimated
    kStamp,           // `value` is the next frame's time
    kArrival,         // `value` is the steady_time() at which the next bytes arrived
    kRate,            // `value` has the bits of a double: the measured rate of the next kStamp
    kLostBytes,       // `value` bytes of the stream are missing; `detail` is as for a gap
    kOutage,          // the source is away from here on
  };

  Kind kind;
  uint32_t detail;
  int64_t value;
};

struct RelayOptions {
  std::optional<PacketLayout> datagrams = {};  // without it, there must be none
  std::optional<Framing> framing = {};         // of the bytes
};

// Passes on the messages, and then the ring's end or failure.
std::unique_ptr<Producer> relay(std::shared_ptr<Ring> ring, RelayOptions options);

}  // namespace ringdaq::io
