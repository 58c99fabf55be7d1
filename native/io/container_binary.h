#pragma once

#include <string>

#include "io/container.h"

namespace ringdaq::io {

// What WAV, NPY and raw files have in common: interleaved samples, after a header of a fixed
// length.
class BinaryWriter : public ContainerWriter {
 public:
  SampleFormat format() const override { return format_; }
  void append(const FrameBlock& block) override;

 protected:
  // `format` must hold every value of the content's type.
  BinaryWriter(std::string path, const FileContent& content, SampleFormat format)
      : ContainerWriter(std::move(path), content), format_(format) {}

  size_t file_frame_bytes() const { return format_.bytes() * content_.channels(); }
  void put_header(const std::string& header);

  // The low `bytes` of `value`, least significant first.
  static std::string little_endian(uint64_t value, size_t bytes);

  const SampleFormat format_;

 private:
  std::span<const char> encode(std::span<const std::byte> samples);

  std::string encoded_;
};

}  // namespace ringdaq::io
