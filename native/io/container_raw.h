#pragma once

#include "io/container_binary.h"

namespace ringdaq::io {

// Samples and nothing else.
class RawWriter final : public BinaryWriter {
 public:
  RawWriter(std::string path, const FileContent& content)
      : BinaryWriter(std::move(path), content, format_for(content)) {}

 private:
  // Keeps the source's format if it can be written, so that the file is read with the same options.
  static SampleFormat format_for(const FileContent& content) {
    using Kind = SampleFormat::Kind;
    const SampleFormat& source = content.source_format;
    const bool is_integer = source.kind() == Kind::Signed || source.kind() == Kind::Unsigned;
    const bool can_write =
        is_integer ? source.bytes() <= 4 : source.kind() == Kind::Float && source.bytes() >= 4;
    return can_write && source.type() == content.type ? source : SampleFormat::of(content.type);
  }
};

}  // namespace ringdaq::io
