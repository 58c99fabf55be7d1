#include <unistd.h>

#include <cstring>
#include <random>
#include <thread>
#include <vector>

#include "check.h"
#include "core/ring_reader.h"
#include "core/ring_writer.h"

using namespace ringdaq;

namespace {

constexpr uint32_t kChannels = 3;
constexpr uint64_t kStart = (uint64_t{1} << 32) - 50'000;
constexpr uint64_t kTotal = 200'000;

std::shared_ptr<Ring> make_ring(const std::optional<std::string>& name = {}) {
  return Ring::create(
      {.type = ElementType::U32, .channels = kChannels, .capacity = 1501, .start = kStart}, {},
      name);
}

uint32_t sample_at(uint64_t position, size_t index) {
  return static_cast<uint32_t>(position * kChannels + index);
}

// Mostly within the slack, sometimes far beyond it.
size_t block_size(std::mt19937& random) { return 1 + random() % (random() % 8 ? 20 : 700); }

void write_count(const std::shared_ptr<Ring>& ring) {
  std::mt19937 random(1);
  RingWriter writer(ring);
  while (writer.position() < kStart + kTotal) {
    const size_t wanted =
        std::min<uint64_t>(block_size(random), kStart + kTotal - writer.position());
    CHECK(writer.wait(wanted) == WaitResult::Ready);
    const auto memory = writer.reserve(wanted);
    CHECK(memory.size() == wanted * ring->frame_bytes());
    auto* samples = reinterpret_cast<uint32_t*>(memory.data());
    for (size_t i = 0; i < memory.size() / 4; ++i) samples[i] = sample_at(writer.position(), i);
    writer.commit(memory.size() / ring->frame_bytes());
  }
  writer.end();
}

// A lossy reader races with the writer by design, and asks afterwards whether it lost.
__attribute__((no_sanitize("thread"), noinline)) bool counts_racily(const uint32_t* samples,
                                                                    size_t length, uint32_t first) {
  bool right = true;
  for (size_t i = 0; i < length; ++i) right &= samples[i] == static_cast<uint32_t>(first + i);
  return right;
}

// The number of frames that were consumed whole.
uint64_t read_count(RingReader& reader, bool lossy, unsigned seed, uint64_t limit = kTotal) {
  std::mt19937 random(seed);
  uint64_t good = 0;
  while (good < limit && reader.wait(1) == WaitResult::Ready) {
    const auto view = reader.peek(block_size(random));
    if (view.empty()) continue;
    const auto* samples = reinterpret_cast<const uint32_t*>(view.data());
    const size_t length = view.size() / 4;
    const uint64_t position = reader.position();
    for (size_t i = 0; !lossy && i < length; ++i) CHECK(samples[i] == sample_at(position, i));
    const bool right = counts_racily(samples, length, sample_at(position, 0));
    if (!reader.consume(length / kChannels)) continue;
    CHECK(right);
    good += length / kChannels;
  }
  return good;
}

void stress(const std::shared_ptr<Ring>& ring, const auto& open) {
  std::vector<std::thread> threads;
  for (unsigned seed = 0; seed < 4; ++seed) {
    const bool lossy = seed % 2;
    auto reader = std::make_unique<RingReader>(
        open(), lossy ? RingReader::Mode::Lossy : RingReader::Mode::Lossless);
    threads.emplace_back([reader = std::move(reader), lossy, seed] {
      const uint64_t good = read_count(*reader, lossy, seed);
      CHECK(good + reader->lost() == kTotal && (lossy || good == kTotal));
    });
  }
  threads.emplace_back(write_count, ring);
  for (auto& thread : threads) thread.join();
}

void readers_get_every_frame_or_count_it() {
  const auto ring = make_ring();
  stress(ring, [&] { return Ring::open(ring->handle()); });
}

void so_they_do_by_name() {
  if (RINGDAQ_PORTABLE) return;
  const std::string name = "stress-" + std::to_string(getpid());
  stress(make_ring(name), [&] { return Ring::open(name); });
}

// With nobody else to hold the writer back, a reader joins right where it is overwriting.
void a_reader_that_joins_is_never_overrun() {
  const auto ring = make_ring();
  std::vector<std::thread> visitors;
  for (int visitor = 0; visitor < 2; ++visitor) {
    visitors.emplace_back([&] {
      for (unsigned seed = 0;; ++seed) {
        RingReader reader(ring);
        read_count(reader, false, seed, 30);
        if (ring->head() == kStart + kTotal) return;
      }
    });
  }
  write_count(ring);
  for (auto& thread : visitors) thread.join();
}

void waits_can_be_interrupted() {
  const auto ring = make_ring();
  RingWriter writer(ring);
  RingReader reader(ring);
  writer.commit(writer.reserve(1).size() / ring->frame_bytes());
  std::thread writing([&] { CHECK(writer.wait(ring->capacity()) == WaitResult::Interrupted); });
  std::thread reading([&] { CHECK(reader.wait(2) == WaitResult::Interrupted); });
  writer.interrupt();
  reader.interrupt();
  writing.join();
  reading.join();
}

// As another process could leave it. AddressSanitizer and the checks watch the bounds.
void a_scribbled_header_leads_nowhere_outside() {
  std::mt19937 random(3);
  for (int round = 0; round < 2000; ++round) {
    const auto ring = make_ring();
    RingWriter writer(ring);
    RingReader reader(ring, round % 2 ? RingReader::Mode::Lossy : RingReader::Mode::Lossless);
    std::byte* header = ring->memory().header_memory()->data();
    for (int i = 0; i < 200; ++i)
      header[random() % (round % 3 ? 512 : sizeof(RingHeader))] = static_cast<std::byte>(random());
    const auto inside = [&](std::span<const std::byte> span) {
      return Memory::containing(span.data(), span.size()) == ring->memory().data_memory();
    };
    const auto reserved = writer.reserve(random());
    CHECK(inside(reserved));
    writer.commit(reserved.size() / ring->frame_bytes());
    CHECK(inside(reader.peek(random())));
    reader.consume(random());
    reader.failure();
  }
}

}  // namespace

int main() {
  return run_tests({
      {"readers get every frame or count it", readers_get_every_frame_or_count_it},
      {"so they do by name", so_they_do_by_name},
      {"a reader that joins is never overrun", a_reader_that_joins_is_never_overrun},
      {"waits can be interrupted", waits_can_be_interrupted},
      {"a scribbled header leads nowhere outside", a_scribbled_header_leads_nowhere_outside},
  });
}
