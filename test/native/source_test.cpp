#include "io/source.h"

#include <cstring>
#include <random>
#include <vector>

#include "check.h"
#include "core/ring_reader.h"
#include "io/packet_stream.h"
#include "io/relay.h"
#include "io/simulation.h"

using namespace ringdaq;
using namespace ringdaq::io;

namespace {

struct Rig {
  Rig(uint32_t channels, uint32_t capacity)
      : ring(Ring::create(
            {.type = ElementType::U32, .channels = channels, .capacity = capacity, .retain = 1})) {}

  std::unique_ptr<Feed> feed(bool big_endian = false, double pace = 0) const {
    const SampleFormat format(SampleFormat::Kind::Unsigned, 4, big_endian);
    return std::make_unique<Feed>(ring, Feed::Options{"the test", format, pace, {}});
  }

  // Reads until the end or `limit`. Each sample must count those before it, read or lost.
  uint64_t check_counting(uint64_t limit = UINT64_MAX) {
    const uint32_t channels = ring->shape().channels;
    while (reader.position() < limit && reader.wait(1) == WaitResult::Ready) {
      uint64_t frame = reader.position();
      for (const Gap& loss : ring->gaps()) {
        if (loss.position <= reader.position()) frame += loss.frames;
      }
      const auto* samples = reinterpret_cast<const uint32_t*>(reader.peek(1).data());
      for (uint32_t i = 0; i < channels; i++) CHECK(samples[i] == frame * channels + i);
      reader.consume(1);
    }
    return reader.position();
  }

  const std::shared_ptr<Ring> ring;
  RingReader reader{ring};
};

std::vector<std::byte> counting_big_endian(uint32_t samples) {
  std::vector<std::byte> bytes;
  for (uint32_t value = 0; value < samples; value++) {
    for (int shift = 24; shift >= 0; shift -= 8) bytes.push_back(std::byte(value >> shift & 0xff));
  }
  return bytes;
}

void stops_at_any_moment() {
  for (uint32_t turn = 0; turn < 200; turn++) {
    Rig rig(2, 1 + turn % 20);
    Source source(rig.feed(false, turn % 2 ? 1e5 : 0),
                  simulate({.waveform = Waveform::Count, .type = ElementType::U32, .channels = 2}));
    CHECK(rig.check_counting(turn % 50) == turn % 50);
    source.stop();
    rig.check_counting();
    CHECK(source.finished() && rig.reader.ended());
  }
}

void relays_bytes_in_any_pieces() {
  Rig rig(3, 7);
  const auto bytes = Ring::create({.capacity = 50, .retain = 1});
  const Source source(rig.feed(true), relay(bytes, {}));
  std::thread sender([&] {
    RingWriter writer(bytes);
    std::mt19937 random(1);
    auto all = counting_big_endian(3 * 5000);
    const RelayHeader header{RelayHeader::kBytes, 0, std::ssize(all)};
    const auto header_bytes = std::as_bytes(std::span(&header, 1));
    all.insert(all.begin(), header_bytes.begin(), header_bytes.end());
    for (auto rest = std::span(all); !rest.empty(); writer.wait(1)) {
      rest = rest.subspan(writer.write(rest.first(std::min<size_t>(rest.size(), random() % 40))));
    }
    writer.end();
  });
  CHECK(rig.check_counting() == 5000);
  sender.join();
}

// Packets of any size against frames of any size, with runs lost here and on the way.
void accounts_for_every_packet() {
  std::mt19937 random(2);
  for (int turn = 0; turn < 200; turn++) {
    const auto channels = static_cast<uint32_t>(1 + random() % 5);
    const size_t size = 1 + random() % 30;
    const size_t packets = 4 * channels * 20;
    const auto all = counting_big_endian(static_cast<uint32_t>(packets * size / 4));
    Rig rig(channels, 1000);
    const auto feed = rig.feed(true);
    PacketStream stream(*feed, {.header_bytes = 1, .counter_bytes = 1});
    for (size_t index = 0; index < packets; index++) {
      const auto fate = index == 0 || index == packets - 1 ? 9 : random() % 10;
      if (fate == 0) stream.dropped(1, GapCause::KernelDrop);
      if (fate <= 1) continue;
      std::vector<std::byte> packet(1 + size, std::byte(index & 0xff));
      std::memcpy(&packet[1], &all[index * size], size);
      stream.accept(packet);
    }
    feed->finish({});
    CHECK(rig.check_counting() + rig.ring->lost() == 20 * size);
    CHECK(rig.ring->warnings().empty());
  }
}

}  // namespace

int main() {
  return run_tests({{"stops at any moment", stops_at_any_moment},
                    {"relays bytes in any pieces", relays_bytes_in_any_pieces},
                    {"accounts for every packet", accounts_for_every_packet}});
}
