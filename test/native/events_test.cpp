// The event log and the start cursors, with threads that race each other.
#include <random>
#include <thread>
#include <vector>

#include "check.h"
#include "core/ring_reader.h"
#include "core/ring_writer.h"

using namespace ringdaq;

namespace {

constexpr uint64_t kFrames = 3 * EventLog::kGaps;
constexpr double kRate = 1e9;  // so that a frame's time in nanoseconds is its index

std::shared_ptr<Ring> make_ring(uint32_t capacity) {
  return Ring::create({.type = ElementType::U64, .capacity = capacity, .retain = 1},
                      {kRate, {}, false, {}});
}

// Each frame holds its index, which counts lost frames too. Gaps grow and stamps are replaced.
void write_all(const std::shared_ptr<Ring>& ring) {
  RingWriter writer(ring);
  std::mt19937 random(1);
  uint64_t index = 0;
  for (uint64_t position = 0; position < kFrames; ++position, ++index) {
    const bool stamped = position == 0 || random() % 2;
    if (stamped) writer.stamp(-1);
    for (auto gaps = random() % 4; gaps > 0; --gaps) {
      const uint64_t frames = 1 + random() % 9;
      writer.gap(frames, static_cast<GapCause>(random() % 2));
      index += frames;
    }
    if (stamped) writer.stamp(static_cast<Time>(index));
    while (writer.write(std::as_bytes(std::span(&index, 1))) == 0) writer.wait(1);
  }
  writer.end();
}

uint64_t check_to_the_end(RingReader& reader, size_t window) {
  while (reader.wait(window) == WaitResult::Ready || reader.available() > 0) {
    const auto bytes = reader.peek(window);
    const Timeline& timeline = reader.timeline();
    const std::span indices(reinterpret_cast<const uint64_t*>(bytes.data()), bytes.size() / 8);
    uint64_t position = reader.position();
    for (const uint64_t index : indices) {
      CHECK(position + timeline.lost_before(position + 1) == index);
      CHECK(timeline.time_at(position++) == static_cast<Time>(index));
    }
    reader.consume(indices.size());
  }
  return reader.position();
}

void readers_that_keep_events_miss_none() {
  const auto ring = make_ring(kFrames);
  std::vector<std::thread> threads;
  std::vector<std::unique_ptr<RingReader>> readers;
  // The last window has more gaps in it than the log holds.
  for (const size_t window : {size_t{1}, size_t{100}, size_t{kFrames}}) {
    auto& reader = *readers.emplace_back(
        new RingReader(ring, RingReader::Mode::Lossless, {}, RingReader::Events::All));
    threads.emplace_back([&reader, window] { CHECK(check_to_the_end(reader, window) == kFrames); });
  }
  // Whoever only looks on sees the newest ones, and never a torn one.
  threads.emplace_back([&] {
    while (!ring->is_over()) {
      const auto gaps = ring->gaps();
      CHECK(std::ranges::is_sorted(gaps, {}, &Gap::position));
      for (const Gap& gap : gaps) CHECK(gap.frames >= 1 && gap.frames <= 27 && !gap.estimated);
    }
  });
  write_all(ring);
  for (std::thread& thread : threads) thread.join();
}

// Readers follow each other through a view, with a pin in between or with nothing.
void a_view_keeps_frames_and_events_between_its_readers() {
  const auto ring = make_ring(EventLog::kGaps * 2);
  const auto view = Ring::view(ring, {ring->description(), {}});
  std::thread writer(write_all, ring);
  for (uint64_t position = 0, turn = 0; position < kFrames; ++turn) {
    const uint64_t from = position;
    std::optional<RingReader> lossy;
    if (turn % 2) {
      view->start_cursor().pin(from);
      lossy.emplace(view, RingReader::Mode::Lossy);
    }
    RingReader reader(view, RingReader::Mode::Lossless, from, RingReader::Events::All);
    lossy.reset();
    if (turn % 2) view->start_cursor().unpin(from);
    CHECK(reader.lost() == 0 && reader.wait(1) == WaitResult::Ready);
    const auto index = *reinterpret_cast<const uint64_t*>(reader.peek(1).data());
    CHECK(reader.timeline().time_at(from) == static_cast<Time>(index));
    reader.consume(999);
    position = reader.position();
  }
  writer.join();
}

void a_view_can_stop_at_any_moment() {
  for (uint64_t round = 0; round < 6; ++round) {
    const bool named = round % 2 && !RINGDAQ_PORTABLE;
    const auto name = "events-test-" + std::to_string(std::random_device()());
    // It does not retain, or it would keep the frames after the stop for its next reader.
    const auto ring =
        Ring::create({.type = ElementType::U64, .capacity = 1000}, {kRate, {}, false, {}},
                     named ? std::optional(name) : std::nullopt);
    const auto view = Ring::view(named ? Ring::open(name) : ring, {ring->description(), {}, named});
    RingReader reader(view, RingReader::Mode::Lossless, {}, RingReader::Events::All);
    std::thread writer(write_all, ring);
    std::thread reading([&] { CHECK(check_to_the_end(reader, 7) == view->head()); });
    while (view->head() < round * 700) std::this_thread::yield();
    view->stop();
    view->release_writer();
    // The reader stays open, and yet the writer gets to its end.
    writer.join();
    reading.join();
  }
}

}  // namespace

// ThreadSanitizer takes an mmap for a write. This one swaps in the same bytes, in one step, so a
// reader may go on reading them. The sanitizer's library finds this function only if it is
// exported.
extern "C" [[gnu::visibility("default")]] const char* __tsan_default_suppressions() {
  return "race:replace_with_copy";
}

int main() {
  return run_tests({
      {"readers that keep events miss none", readers_that_keep_events_miss_none},
      {"a view keeps frames and events between its readers",
       a_view_keeps_frames_and_events_between_its_readers},
      {"a view can stop at any moment", a_view_can_stop_at_any_moment},
  });
}
