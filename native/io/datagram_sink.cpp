#include "io/datagram_sink.h"

#include "io/packet_stream.h"
#include "io/rtp_stream.h"

namespace ringdaq::io {

// The socket's buffer bridges a short wait for the ring. After a long one, packets are dropped
// here, where they can be counted exactly, until the ring has room again.
void DatagramSink::deliver(std::span<const std::byte> payload) {
  if (payload.empty()) return;
  payload_bytes_ = payload.size();
  auto rest = payload.subspan(feed_.write(payload, Deadline{}));
  if (!rest.empty() && !overrunning_) {
    rest = rest.subspan(feed_.write(rest, Clock::now() + Feed::kPatience));
  }
  overrunning_ = !rest.empty();
  if (overrunning_) feed_.lose(rest.size(), GapCause::Overrun);
}

void DatagramSink::lose_packets(uint64_t packets, GapCause cause) {
  feed_.lose(packets * (payload_bytes_ ? payload_bytes_ : feed_.frame_bytes()), cause);
}

std::unique_ptr<DatagramSink> make_datagram_sink(Feed& feed, const PacketLayout& layout) {
  if (layout.rtp) return std::make_unique<RtpStream>(feed);
  return std::make_unique<PacketStream>(feed, layout);
}

}  // namespace ringdaq::io
