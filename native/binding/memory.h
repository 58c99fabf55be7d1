#pragma once

#include <memory>

#include "binding/node.h"
#include "core/memory.h"

namespace ringdaq::binding {

// Whether users' code can reach a buffer, and so might transfer it.
enum class Visibility { Public, Internal };

// An ArrayBuffer on all of `memory`, which it keeps alive until it is collected or given to
// `releaseMemory`. Throws ERR_UNSUPPORTED where the runtime refuses external buffers.
Napi::Value make_external_buffer(Napi::Env env, std::shared_ptr<Memory> memory,
                                 Visibility visibility = Visibility::Public);

}  // namespace ringdaq::binding
