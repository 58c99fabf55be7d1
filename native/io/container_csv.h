#pragma once

#include <optional>
#include <string>

#include "io/container.h"

namespace ringdaq::io {

// A row of names, and then a row of calibrated values for each frame. The first column is the time.
class CsvWriter final : public ContainerWriter {
 public:
  CsvWriter(std::string path, FileContent content);

  SampleFormat format() const override;
  bool is_calibrated() const override { return true; }
  // No number or time has more than 31 characters.
  size_t most_frame_bytes() const override { return 32 * (content_.channels() + 1); }
  void append(const FrameBlock& block) override;

 private:
  std::string heading() const;
  void append_row(const FrameBlock& block, size_t frame);
  void write_rows(size_t last_row);

  // The stream's frames before the file's first one, lost ones included.
  std::optional<uint64_t> first_index_;
  std::string rows_;
};

}  // namespace ringdaq::io
