#include <random>
#include <vector>

#include "check.h"
#include "core/ring_reader.h"
#include "io/packet_framer.h"
#include "io/rtp_stream.h"

using namespace ringdaq;
using namespace ringdaq::io;

namespace {

using Bytes = std::vector<std::byte>;

const Bytes kSync{std::byte{0xaa}, std::byte{0x55}};

// A stream whose frames are `frame_bytes` single bytes.
struct ByteRig {
  explicit ByteRig(size_t frame_bytes)
      : ring(Ring::create({.type = ElementType::U8,
                           .channels = static_cast<uint32_t>(frame_bytes),
                           .capacity = 256,
                           .retain = 1})),
        feed(ring, {"the test", SampleFormat(SampleFormat::Kind::Unsigned, 1, false), 0, {}}) {}

  const std::shared_ptr<Ring> ring;
  RingReader reader{ring};
  Feed feed;
};

Bytes packet_of(const Framing& framing, size_t number, const Bytes& payload) {
  Bytes packet = kSync;
  if (framing.layout.counter_bytes) packet.push_back(std::byte(number & 0xff));
  packet.insert(packet.end(), payload.begin(), payload.end());
  const uint32_t sum = checksum_of(framing.checksum, std::span(packet).subspan(kSync.size()));
  for (size_t i = 0; i < framing.trailer_bytes; i++) {
    packet.push_back(std::byte(sum >> 8 * i & 0xff));
  }
  return packet;
}

// Each packet is one frame. The bytes come in pieces of any size, with pauses between packets.
void finds_packets_after_damage() {
  constexpr size_t kPackets = 80;
  std::mt19937 random(3);
  for (int turn = 0; turn < 240; turn++) {
    const auto checksum = static_cast<Checksum>(turn % 6);
    const size_t counter_bytes = turn / 6 % 2, size = 6 + random() % 40;
    const size_t header = kSync.size() + counter_bytes;
    const Framing framing{.layout = {header, kSync.size(), counter_bytes},
                          .packet_bytes = header + size + size_of(checksum),
                          .trailer_bytes = size_of(checksum),
                          .sync = kSync,
                          .checksum = checksum};
    ByteRig rig(size);
    PacketFramer framer(rig.feed, framing);

    std::vector<Bytes> payloads(kPackets, Bytes(size));
    const size_t fixed_sync_at = random() % (2 * size), first_number = random();
    const bool pauses = random() % 2;
    Bytes unsent;
    for (size_t n = 0; n < kPackets; n++) {
      Bytes& payload = payloads[n];
      for (std::byte& byte : payload) byte = std::byte(random() & 0xff);
      for (const size_t at : {fixed_sync_at, size_t{random() % size}, size_t{random() % size}}) {
        if (at + kSync.size() <= size) std::ranges::copy(kSync, payload.begin() + at);
      }
      Bytes packet = packet_of(framing, first_number + n, payload);
      if (n % 16 == 5) {
        const auto byte = std::byte(1 + random() % 255);
        const size_t kind = random() % 3, at = 1 + random() % (packet.size() - 1);
        // Without a checksum, nothing can show a flip in the samples.
        if (kind == 0) packet[random() % (framing.trailer_bytes ? packet.size() : header)] ^= byte;
        if (kind == 1) packet.erase(packet.begin() + at);
        if (kind == 2) packet.insert(packet.begin() + at, byte);
      }
      unsent.insert(unsent.end(), packet.begin(), packet.end());
      const bool is_all = pauses || n == kPackets - 1;
      const size_t count = is_all ? unsent.size() : random() % unsent.size();
      framer.write(std::span(unsent).first(count));
      unsent.erase(unsent.begin(), unsent.begin() + count);
      if (pauses) framer.pause();
    }
    framer.finish();
    rig.feed.finish({});

    const auto gaps = rig.ring->gaps();
    CHECK(rig.ring->head() + rig.ring->lost() == kPackets);
    CHECK(rig.ring->head() >= kPackets / 2);
    for (size_t position = 0; position < rig.ring->head(); position++) {
      size_t number = position;
      for (const Gap& gap : gaps) number += gap.position <= position ? gap.frames : 0;
      CHECK(std::ranges::equal(rig.reader.peek(1), payloads.at(number)));
      rig.reader.consume(1);
    }
  }
}

// Every byte opens a candidate of the greatest length, whose checksum is wrong.
void searches_in_bounded_time() {
  ByteRig rig(1);
  PacketFramer framer(rig.feed, {.layout = {.header_bytes = 1},
                                 .packet_bytes = 1 << 20,
                                 .trailer_bytes = 4,
                                 .sync = {kSync[0]},
                                 .checksum = Checksum::Crc32});
  framer.write(Bytes(3 << 19, kSync[0]));
  framer.finish();
  CHECK(rig.ring->head() == 0 && rig.ring->lost() > 0);
}

// For the sanitizers: the lengths in a header may point anywhere.
void takes_any_datagram_as_rtp() {
  std::mt19937 random(4);
  for (int turn = 0; turn < 2000; turn++) {
    Bytes datagram(random() % 90);
    for (std::byte& byte : datagram) byte = std::byte(random() % 2 ? random() & 0xff : 0);
    if (!datagram.empty()) datagram[0] = std::byte(0x80 | (random() & 0x3f));
    ByteRig rig(1);
    RtpStream(rig.feed).accept(datagram);
    rig.feed.finish({});
    CHECK(rig.ring->head() == 0 || rig.ring->head() + 12 <= datagram.size());
  }
}

}  // namespace

int main() {
  return run_tests({{"finds packets after damage", finds_packets_after_damage},
                    {"searches in bounded time", searches_in_bounded_time},
                    {"takes any datagram as RTP", takes_any_datagram_as_rtp}});
}
