#pragma once

#include <memory>

#include "binding/node.h"
#include "core/ring_reader.h"

namespace ringdaq::binding {

// The reader behind one of the addon's RingReader objects. Valid until JavaScript runs again.
RingReader& to_reader(Napi::Value value);

// Takes over the reader that `transfer()` gave this handle for. Throws ERR_CLOSED if it is gone.
std::unique_ptr<RingReader> take_transferred_reader(uint64_t handle);

}  // namespace ringdaq::binding
