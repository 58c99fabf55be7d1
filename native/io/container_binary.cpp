#include "io/container_binary.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "kernels/frames.h"

namespace ringdaq::io {

static_assert(std::endian::native == std::endian::little);

std::string BinaryWriter::little_endian(uint64_t value, size_t bytes) {
  return {reinterpret_cast<const char*>(&value), bytes};
}

void BinaryWriter::put_header(const std::string& header) {
  file_.write_at(0, header);
  bytes_ = std::max<uint64_t>(bytes_, header.size());
}

void BinaryWriter::append(const FrameBlock& block) {
  const auto count = [this](uint64_t bytes) {
    frames_ += bytes / file_frame_bytes();
    bytes_ += bytes - bytes % file_frame_bytes();
  };
  const auto bytes = encode(block.samples);
  try {
    file_.write_at(bytes_, bytes);
  } catch (const Error&) {
    count(std::max(file_.size(), bytes_) - bytes_);
    file_.truncate(bytes_);
    throw;
  }
  count(bytes.size());
}

// Returns `samples` themselves if they need no conversion.
std::span<const char> BinaryWriter::encode(std::span<const std::byte> samples) {
  const size_t given_width = element_size(content_.type);
  const size_t width = format_.bytes();
  const bool is_float = format_.kind() == SampleFormat::Kind::Float;
  const bool to_float = is_float && format_.type() != content_.type;
  if (width == given_width && !to_float && !format_.big_endian()) {
    return {reinterpret_cast<const char*>(samples.data()), samples.size()};
  }
  const size_t count = samples.size() / given_width;
  // Each sample is stored as eight bytes, and the next sample overwrites the surplus ones.
  encoded_.resize(count * width + sizeof(uint64_t));
  kernels::with_sample_type(content_.type, [&]<class T>(T) {
    char* target = encoded_.data();
    for (size_t i = 0; i < count; ++i, target += width) {
      // A float is never loaded as one, which could change the bits of a NaN.
      uint64_t bits = 0;
      std::memcpy(&bits, &samples[i * sizeof(T)], sizeof(T));
      if constexpr (std::is_integral_v<T>) {
        const auto value = static_cast<int64_t>(static_cast<T>(bits));
        bits = value;
        if (to_float && width == 8) bits = std::bit_cast<uint64_t>(static_cast<double>(value));
        if (to_float && width == 4) bits = std::bit_cast<uint32_t>(static_cast<float>(value));
      }
      std::memcpy(target, &bits, sizeof bits);
      if (format_.big_endian()) std::reverse(target, target + width);
    }
  });
  return {encoded_.data(), count * width};
}

}  // namespace ringdaq::io
