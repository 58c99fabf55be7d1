#pragma once

#include <memory>

#include "binding/node.h"
#include "core/ring_reader.h"

namespace ringdaq::binding {

// The reader behind one of the addon's RingReader objects. Valid until JavaScript runs again.
RingReader& to_reader(Napi::Value value);

struct ReaderInTransfer;

// Gives the reader a handle, by which it can be taken for as long as the result is kept.
std::shared_ptr<ReaderInTransfer> offer_reader(std::unique_ptr<RingReader> reader,
                                               uint64_t& handle);

// Takes over the reader that `transfer()` gave this handle for. Throws ERR_CLOSED if it is gone.
std::unique_ptr<RingReader> take_transferred_reader(uint64_t handle);

}  // namespace ringdaq::binding
