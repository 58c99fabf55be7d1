#pragma once

#include "binding/node.h"

namespace ringdaq::binding {

void set_error_factory(const Napi::CallbackInfo& args);

// Throws the current C++ exception as a JavaScript error. Call it from a catch block.
void throw_to_javascript(napi_env env) noexcept;

}  // namespace ringdaq::binding
