#include "io/json_text.h"

#include <cmath>
#include <cstdio>

#include "io/text_format.h"

namespace ringdaq::io {

std::string json_of(std::string_view text) {
  std::string json = "\"";
  for (const char letter : text) {
    char escape[8] = {letter};
    if (letter == '"' || letter == '\\') std::snprintf(escape, sizeof escape, "\\%c", letter);
    if ((letter & 0xe0) == 0) std::snprintf(escape, sizeof escape, "\\u%04x", letter);
    json += escape;
  }
  return json + '"';
}

std::string json_of(double number) {
  std::string json;
  // People read these files, and the shortest form of 100000 is 1e+05.
  const bool is_whole = std::abs(number) < 0x1p53 && number == std::trunc(number);
  is_whole ? append_number(json, static_cast<int64_t>(number)) : append_number(json, number);
  return json;
}

std::string json_of_time(Time time, int decimals) {
  std::string json = "\"";
  append_time(json, time, decimals);
  return json + '"';
}

}  // namespace ringdaq::io
