#pragma once

#include "io/container_binary.h"

namespace ringdaq::io {

// NumPy's format: an array of the ring's type, of frames by channels.
class NpyWriter final : public BinaryWriter {
 public:
  NpyWriter(std::string path, const FileContent& content);

  void write_header(uint64_t lost) override;
};

}  // namespace ringdaq::io
