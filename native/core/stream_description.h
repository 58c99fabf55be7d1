#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ringdaq {

struct Channel {
  std::string name;
  std::string unit;
  double scale = 1;
  double offset = 0;

  bool is_calibrated() const { return scale != 1 || offset != 0; }
  double value_of(double sample) const { return sample * scale + offset; }
};

// What a stream's samples mean. It never changes.
struct StreamDescription {
  static constexpr size_t kMaxBytes = 16 << 20;  // when encoded

  double rate = 0;  // frames a second; 0 if unknown
  std::vector<Channel> channels;
  bool complex = false;  // pairs of channels are I and Q
  std::optional<double> center_frequency;

  // Adds what is missing for `count` channels: those without a name are CH1, CH2 and so on. Throws
  // ERR_OUT_OF_RANGE if a value is invalid, or does not fit that number of channels.
  void complete(uint32_t count);

  // As bytes, for shared memory.
  std::string encode() const;
  // Nothing if the bytes are not what encode() gives.
  static std::optional<StreamDescription> decode(std::string_view bytes);
};

}  // namespace ringdaq
