#include "c_api/ring.h"

#include "c_api/slot_claim.h"
#include "c_api/support.h"
#include "core/ring_reader.h"
#include "core/ring_writer.h"

using namespace ringdaq;
using namespace ringdaq::c_api;

static_assert(RINGDAQ_FLOAT32 == static_cast<int>(ElementType::F32));
static_assert(RINGDAQ_BIGUINT64 + 1 == kElementTypeCount);

struct ringdaq_writer {
  RingWriter core;
  SlotClaim claim{core.ring().memory(), RingMemory::kWriterSlot};
  size_t reserved = 0;
  bool ended = false;
};

struct ringdaq_reader {
  RingReader core;
  SlotClaim claim{core.ring().memory(), core.slot()};
};

namespace {

ringdaq_status to_status(WaitResult result) {
  if (result == WaitResult::Ready) return RINGDAQ_OK;
  return result == WaitResult::Ended ? RINGDAQ_ENDED : RINGDAQ_TIMEOUT;
}

void require_frames(size_t wanted, size_t most, const char* what) {
  if (wanted <= most) return;
  throw Error("ERR_OUT_OF_RANGE", "frames must be at most " + std::string(what) + ", " +
                                      std::to_string(most) + ", but got " + std::to_string(wanted));
}

// Throws ERR_CLOSED if this process has lost the writer or reader through a fork.
template <class User>
auto& claimed(User* user) {
  user->claim.renew();
  return user->core;
}

RingWriter& unless_ended(ringdaq_writer* writer) {
  if (writer->ended) throw Error("ERR_RING_ENDED", "This writer has ended its stream");
  return claimed(writer);
}

}  // namespace

ringdaq_ring* ringdaq_ring_create(const char* name, ringdaq_type type, uint32_t channels,
                                  uint32_t capacity, double rate, unsigned flags) {
  ringdaq_description description{};
  description.size = sizeof description;
  description.rate = rate;
  return ringdaq_ring_create_described(name, type, channels, capacity, &description, flags);
}

ringdaq_ring* ringdaq_ring_create_described(const char* name, ringdaq_type type, uint32_t channels,
                                            uint32_t capacity,
                                            const ringdaq_description* description,
                                            unsigned flags) {
  const RingShape shape{.type = static_cast<ElementType>(type),
                        .channels = channels,
                        .capacity = capacity,
                        .retain = flags & RINGDAQ_RETAIN};
  return attempt([&] {
    return new ringdaq_ring(Ring::create(shape, from_c(description, channels), to_name(name)));
  });
}

ringdaq_ring* ringdaq_ring_open(const char* name) {
  return attempt([&] { return new ringdaq_ring(Ring::open(to_name(name).value_or(""))); });
}

ringdaq_ring* ringdaq_ring_open_handle(uint64_t handle) {
  return attempt([&] { return new ringdaq_ring(Ring::open(handle)); });
}

void ringdaq_ring_close(ringdaq_ring* ring) { delete ring; }

uint64_t ringdaq_ring_handle(const ringdaq_ring* ring) { return ring->core->handle(); }
uint32_t ringdaq_ring_channels(const ringdaq_ring* ring) { return ring->core->shape().channels; }
uint32_t ringdaq_ring_capacity(const ringdaq_ring* ring) { return ring->core->shape().capacity; }
double ringdaq_ring_rate(const ringdaq_ring* ring) { return ring->core->description().rate; }

ringdaq_type ringdaq_ring_type(const ringdaq_ring* ring) {
  return static_cast<ringdaq_type>(ring->core->shape().type);
}

ringdaq_writer* ringdaq_writer_open(ringdaq_ring* ring) {
  return attempt([&] { return new ringdaq_writer{RingWriter(ring->core)}; });
}

void ringdaq_writer_close(ringdaq_writer* writer) {
  if (writer && writer->claim.is_only_one()) writer->core.hand_over();
  delete writer;
}

uint64_t ringdaq_writer_position(const ringdaq_writer* writer) { return writer->core.position(); }

size_t ringdaq_writer_space(ringdaq_writer* writer) {
  return writer->ended ? 0 : attempt([&] { return claimed(writer).space(); });
}

ringdaq_status ringdaq_writer_wait(ringdaq_writer* writer, size_t frames, double timeout_ms) {
  return attempt(
      [&] { return to_status(unless_ended(writer).wait(frames, deadline_in(timeout_ms))); });
}

void* ringdaq_writer_reserve(ringdaq_writer* writer, size_t frames) {
  return attempt([&]() -> void* {
    RingWriter& core = unless_ended(writer);
    require_frames(frames, core.space(), "the space");
    const auto memory = core.reserve(frames);
    require_frames(frames, memory.size() / core.ring().frame_bytes(), "the space");
    writer->reserved = frames;
    return memory.data();
  });
}

ringdaq_status ringdaq_writer_commit(ringdaq_writer* writer, size_t frames) {
  return attempt([&] {
    require_frames(frames, writer->reserved, "what was reserved");
    unless_ended(writer).commit(frames);
    writer->reserved -= frames;
    return RINGDAQ_OK;
  });
}

size_t ringdaq_writer_write(ringdaq_writer* writer, const void* samples, size_t frames) {
  if (writer->ended) return 0;
  writer->reserved = 0;
  const Ring& ring = writer->core.ring();
  const size_t bytes = std::min(frames, ring.capacity()) * ring.frame_bytes();
  return attempt([&] {
    return claimed(writer).write({static_cast<const std::byte*>(samples), bytes});
  });
}

ringdaq_status ringdaq_writer_gap(ringdaq_writer* writer, uint64_t frames, ringdaq_gap_cause cause,
                                  int estimated) {
  return attempt([&] {
    if (static_cast<uint32_t>(cause) >= kGapCauseCount) {
      throw Error("ERR_OUT_OF_RANGE", "cause must be a ringdaq_gap_cause");
    }
    unless_ended(writer).gap(frames, static_cast<GapCause>(cause), estimated != 0);
    return RINGDAQ_OK;
  });
}

ringdaq_status ringdaq_writer_stamp(ringdaq_writer* writer, int64_t time) {
  return attempt([&] {
    unless_ended(writer).stamp(time);
    return RINGDAQ_OK;
  });
}

void ringdaq_writer_end(ringdaq_writer* writer, const char* error) {
  writer->ended = true;
  attempt([&] {
    error ? claimed(writer).fail("ERR_SOURCE", error) : claimed(writer).end();
    return RINGDAQ_OK;
  });
}

ringdaq_reader* ringdaq_reader_open(ringdaq_ring* ring, unsigned flags) {
  const auto mode = flags & RINGDAQ_LOSSY ? RingReader::Mode::Lossy : RingReader::Mode::Lossless;
  const auto from = flags & RINGDAQ_FROM_NOW ? std::optional(ring->core->head()) : std::nullopt;
  return attempt([&] { return new ringdaq_reader{RingReader(ring->core, mode, from)}; });
}

void ringdaq_reader_close(ringdaq_reader* reader) { delete reader; }

uint64_t ringdaq_reader_position(ringdaq_reader* reader) {
  return attempt([&] { return claimed(reader).position() - reader->core.ring().origin(); });
}
uint64_t ringdaq_reader_lost(ringdaq_reader* reader) {
  return attempt([&] { return claimed(reader).lost(); });
}
size_t ringdaq_reader_available(ringdaq_reader* reader) {
  return attempt([&] { return claimed(reader).available(); });
}

ringdaq_status ringdaq_reader_wait(ringdaq_reader* reader, size_t frames, double timeout_ms) {
  return attempt([&] { return to_status(claimed(reader).wait(frames, deadline_in(timeout_ms))); });
}

const void* ringdaq_reader_peek(ringdaq_reader* reader, size_t frames) {
  return attempt([&]() -> const void* {
    require_frames(frames, claimed(reader).unread(), "those available");
    return reader->core.peek(frames).data();
  });
}

ringdaq_status ringdaq_reader_consume(ringdaq_reader* reader, size_t frames) {
  return attempt([&] {
    require_frames(frames, claimed(reader).unread(), "those available");
    return reader->core.consume(frames) ? RINGDAQ_OK : RINGDAQ_OVERWRITTEN;
  });
}
