#pragma once

// Numbers and times as files hold them, in any locale.

#include <charconv>
#include <string>
#include <type_traits>

#include "core/stream_events.h"

namespace ringdaq::io {

// A float is given as a double: the digits must name the same value to a reader of doubles.
template <class T>
void append_number(std::string& text, T value) {
  using Wide = std::conditional_t<std::is_floating_point_v<T>, double, int64_t>;
  if (value != value) {
    text += "nan";  // whatever its sign and payload
    return;
  }
  char digits[32];
  text.append(digits, std::to_chars(digits, std::end(digits), static_cast<Wide>(value)).ptr);
}

// ISO 8601 in UTC, cut to 1 to 9 `decimals`: 2026-12-20T09:30:00.000Z.
void append_time(std::string& text, Time time, int decimals);

}  // namespace ringdaq::io
