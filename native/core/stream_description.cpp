#include "core/stream_description.h"

#include <cmath>
#include <cstring>

#include "core/error.h"

namespace ringdaq {
namespace {

template <class T>
void put(std::string& bytes, T value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

void put(std::string& bytes, const std::string& text) {
  put<uint64_t>(bytes, text.size());
  bytes += text;
}

// Each takes its value off the front of `bytes`, and gives false if they are too few.
template <class T>
bool take(std::string_view& bytes, T& value) {
  if (bytes.size() < sizeof value) return false;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return true;
}

bool take(std::string_view& bytes, std::string& text) {
  uint64_t length;
  if (!take(bytes, length) || length > bytes.size()) return false;
  text = bytes.substr(0, length);
  bytes.remove_prefix(length);
  return true;
}

enum DescriptionFlag : uint32_t { kIsComplex = 1, kHasCenterFrequency = 2 };

}  // namespace

void StreamDescription::complete(uint32_t count) {
  const auto require = [](bool holds, const char* rule) {
    if (!holds) throw Error("ERR_OUT_OF_RANGE", rule);
  };
  require(std::isfinite(rate) && rate >= 0, "rate must be finite and not negative");
  require(channels.size() <= count, "The description has more channels than the ring");
  require(!complex || count % 2 == 0, "A complex stream needs an even number of channels");
  require(std::isfinite(center_frequency.value_or(0)), "The centre frequency must be finite");

  channels.resize(count);
  size_t text_bytes = 0;
  for (uint32_t index = 0; index < count; ++index) {
    Channel& channel = channels[index];
    require(std::isfinite(channel.scale) && channel.scale != 0, "scale must be finite and not 0");
    require(std::isfinite(channel.offset), "offset must be finite");
    if (channel.name.empty()) channel.name = "CH" + std::to_string(index + 1);
    text_bytes += channel.name.size() + channel.unit.size();
  }
  require(text_bytes <= kMaxBytes / 2,
          "The channels' names and units must be at most 8 MiB in all");
}

std::string StreamDescription::encode() const {
  std::string bytes;
  put(bytes, rate);
  put<uint32_t>(bytes, complex * kIsComplex | center_frequency.has_value() * kHasCenterFrequency);
  put(bytes, center_frequency.value_or(0));
  for (const auto& [name, unit, scale, offset] : channels) {
    put(bytes, name);
    put(bytes, unit);
    put(bytes, scale);
    put(bytes, offset);
  }
  return bytes;
}

std::optional<StreamDescription> StreamDescription::decode(std::string_view bytes) {
  StreamDescription description;
  uint32_t flags;
  double center;
  if (!take(bytes, description.rate) || !take(bytes, flags) || !take(bytes, center)) return {};
  description.complex = flags & kIsComplex;
  if (flags & kHasCenterFrequency) description.center_frequency = center;
  while (!bytes.empty()) {
    auto& [name, unit, scale, offset] = description.channels.emplace_back();
    if (!take(bytes, name) || !take(bytes, unit) || !take(bytes, scale) || !take(bytes, offset)) {
      return {};
    }
  }
  return description;
}

}  // namespace ringdaq
