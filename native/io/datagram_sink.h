#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "io/feed.h"
#include "io/packet_layout.h"

namespace ringdaq::io {

// Joins the payloads of datagrams into one stream, and accounts for those that are missing. Source
// thread.
class DatagramSink {
 public:
  virtual ~DatagramSink() = default;

  virtual void accept(std::span<const std::byte> packet) = 0;
  // Packets that never reached accept(), just before the next one that does.
  virtual void dropped(uint64_t packets, GapCause cause) = 0;
  // No more packets follow.
  virtual void finish() {}

 protected:
  explicit DatagramSink(Feed& feed) : feed_(feed) { feed_.cannot_wait(); }

  void deliver(std::span<const std::byte> payload);
  // Each is taken to be as long as the last one that was delivered.
  void lose_packets(uint64_t packets, GapCause cause);

  Feed& feed_;

 private:
  size_t payload_bytes_ = 0;
  bool overrunning_ = false;
};

std::unique_ptr<DatagramSink> make_datagram_sink(Feed& feed, const PacketLayout& layout);

}  // namespace ringdaq::io
