#pragma once

#include "io/container_binary.h"

namespace ringdaq::io {

// The data file of a SigMF pair: samples of the ring's type. SigmfMeta writes the other file.
class SigmfDataWriter final : public BinaryWriter {
 public:
  SigmfDataWriter(std::string path, const FileContent& content)
      : BinaryWriter(std::move(path), content, SampleFormat::of(content.type)) {}
};

// A SigMF archive: the pair in a tar file.
//
// Only the last member of a tar file can grow, and both files do. So while it is recorded, the
// archive has just the data file, and the metadata lies beside it. It is appended at the end.
class SigmfArchiveWriter final : public BinaryWriter {
 public:
  SigmfArchiveWriter(const std::string& path, const FileContent& content);

  void write_header(uint64_t lost) override;
  void finish(uint64_t) override {}
  void take_in_sidecar(const std::string& path) override;

 private:
  const std::string member_stem_;  // NAME/NAME, as SigMF asks
  const int64_t modified_;         // seconds since 1970
};

}  // namespace ringdaq::io
