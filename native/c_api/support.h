#pragma once

#include <optional>
#include <string>
#include <type_traits>

#include "ringdaq.h"

namespace ringdaq::c_api {

// Keeps the exception that is being handled for ringdaq_error_code() and ringdaq_error_message().
void remember_error() noexcept;

// What `body` returns, or RINGDAQ_ERROR, null or 0 if it throws: no exception reaches C.
template <class Body, class Result = std::invoke_result_t<Body>>
Result attempt(Body body) noexcept {
  try {
    return body();
  } catch (...) {
    remember_error();
    if constexpr (std::is_same_v<Result, ringdaq_status>) {
      return RINGDAQ_ERROR;
    } else {
      return {};
    }
  }
}

inline std::optional<std::string> to_name(const char* name) {
  return name ? std::optional<std::string>(name) : std::nullopt;
}

}  // namespace ringdaq::c_api
