// What a ring says of its stream: the description, the gaps and the times.
#include <algorithm>

#include "c_api/ring.h"
#include "c_api/support.h"

using namespace ringdaq;
using namespace ringdaq::c_api;

static_assert(RINGDAQ_OVERRUN == static_cast<int>(GapCause::Overrun));
static_assert(RINGDAQ_BAD_DATA + 1 == kGapCauseCount);

StreamDescription c_api::from_c(const ringdaq_description* given, uint32_t channels) {
  if (!given) return {};
  if (given->size < sizeof *given) {
    throw Error("ERR_OUT_OF_RANGE", "description->size must be sizeof(ringdaq_description)");
  }
  StreamDescription description;
  description.rate = given->rate;
  description.complex = given->is_complex != 0;
  if (given->has_center_frequency) description.center_frequency = given->center_frequency;
  // With too many channels, creating the ring fails anyway.
  if (!given->channels || channels > RingMemory::kMaxChannels) return description;
  for (const auto& [name, unit, scale, offset] : std::span(given->channels, channels)) {
    description.channels.push_back(
        {name ? name : "", unit ? unit : "", scale == 0 ? 1 : scale, offset});
  }
  return description;
}

ringdaq_ring::ringdaq_ring(std::shared_ptr<Ring> ring) : core(std::move(ring)) {
  if (core->memory().file()) SharedFile::follow_forks();
  const StreamDescription& known = core->description();
  for (const auto& [name, unit, scale, offset] : known.channels) {
    channels.push_back({name.c_str(), unit.c_str(), scale, offset});
  }
  description = {.size = sizeof description,
                 .rate = known.rate,
                 .channels = channels.data(),
                 .is_complex = known.complex,
                 .has_center_frequency = known.center_frequency.has_value(),
                 .center_frequency = known.center_frequency.value_or(0)};
}

const ringdaq_description* ringdaq_ring_description(const ringdaq_ring* ring) {
  return &ring->description;
}

uint64_t ringdaq_ring_lost(const ringdaq_ring* ring) { return ring->core->lost(); }

size_t ringdaq_ring_gaps(const ringdaq_ring* ring, uint64_t from, ringdaq_gap* gaps, size_t count) {
  return attempt([&] {
    size_t copied = 0;
    for (const Gap& gap : ring->core->gaps()) {
      const uint64_t position = gap.position - ring->core->origin();
      if (position < from || copied == count) continue;
      gaps[copied++] = {position, gap.frames, static_cast<ringdaq_gap_cause>(gap.cause),
                        gap.estimated};
    }
    return copied;
  });
}

int ringdaq_ring_time_at(const ringdaq_ring* ring, uint64_t position, int64_t* time) {
  const auto found = attempt([&] { return ring->core->time_at(position + ring->core->origin()); });
  if (found) *time = *found;
  return found.has_value();
}

int ringdaq_ring_position_at(const ringdaq_ring* ring, int64_t time, uint64_t* position) {
  const auto found = attempt([&] { return ring->core->position_at(time); });
  if (found) *position = *found - ring->core->origin();
  return found.has_value();
}
