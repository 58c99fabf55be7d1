#pragma once

#include <memory>
#include <optional>

#include "core/ring_reader.h"
#include "io/producer.h"

namespace ringdaq::io {

// Passes on another ring's frames, gaps, times and warnings, and then its end or failure. What a
// lossy reader misses is an overrun.
std::unique_ptr<Producer> copy_ring(std::shared_ptr<Ring> ring, RingReader::Mode mode,
                                    std::optional<uint64_t> from);

}  // namespace ringdaq::io
