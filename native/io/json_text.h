#pragma once

// Values as JSON.

#include <string>
#include <string_view>
#include <vector>

#include "core/stream_description.h"
#include "core/stream_events.h"

namespace ringdaq::io {

std::string json_of(std::string_view text);
std::string json_of(double number);
std::string json_of_time(Time time, int decimals);

// One member of each channel, as a list.
template <class Member>
std::string json_of_each(const std::vector<Channel>& channels, Member member) {
  std::string json;
  for (const Channel& channel : channels)
    json.append(json.empty() ? "" : ",").append(json_of(channel.*member));
  return '[' + json + ']';
}

}  // namespace ringdaq::io
