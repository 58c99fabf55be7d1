#pragma once

#include <memory>

#include "core/ring.h"
#include "io/producer.h"

namespace ringdaq::io {

// Passes on another ring's stream at a `factor`th of its rate, with its gaps, times and warnings,
// and then its end or failure. The feed takes floats or doubles, as `type` says.
//
// The frames that are kept lie `factor` apart in time, since lost frames count too. A gap costs the
// kept frames that fall into it. If none does it costs the next one, so that it stays visible.
std::unique_ptr<Producer> decimate_ring(std::shared_ptr<Ring> ring, size_t factor,
                                        ElementType type);

}  // namespace ringdaq::io
