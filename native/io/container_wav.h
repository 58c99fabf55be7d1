#pragma once

#include "io/container_binary.h"

namespace ringdaq::io {

// A WAV file, which becomes RF64 as it passes 4 GiB.
class WavWriter final : public BinaryWriter {
 public:
  WavWriter(std::string path, const FileContent& content);

  void write_header(uint64_t lost) override;
  void finish(uint64_t lost) override;

  // Its length is always the same, so it can be rewritten in place. `padded` says that a spare byte
  // follows the data.
  std::string header_for(uint64_t frames, uint64_t lost, bool padded) const;

 private:
  static SampleFormat format_for(const FileContent& content);
  static std::string chunk(std::string_view id, const std::string& body, bool needed = true);
  std::string format_chunks(uint64_t frames) const;
};

}  // namespace ringdaq::io
