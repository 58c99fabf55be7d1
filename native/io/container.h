#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/stream_description.h"
#include "core/timeline.h"
#include "io/output_file.h"
#include "io/sample_format.h"

namespace ringdaq::io {

// What a file is to hold.
struct FileContent {
  ElementType type;  // of the frames that its writer is given
  StreamDescription description;
  SampleFormat source_format;  // how the source encoded them
  bool time_of_day = false;    // CSV: give each row its time of day
  bool streamed = false;       // for a pipe: see OutputFile::Mode::Stream

  size_t channels() const { return description.channels.size(); }
  size_t frame_bytes() const { return element_size(type) * channels(); }
};

// Whole frames of a stream, from `position` on.
struct FrameBlock {
  std::span<const std::byte> samples;
  uint64_t position;
  const Timeline& timeline;
};

// Writes one kind of file, which can be read at any moment. For one thread at a time.
//
// Where a write fails, the file is cut back to whole frames, and write_error is thrown.
class ContainerWriter {
 public:
  virtual ~ContainerWriter() = default;

  uint64_t frames() const { return frames_; }
  uint64_t bytes() const { return bytes_; }

  // Only where the content is streamed.
  std::string take_bytes() { return file_.take(); }

  // How the file encodes a sample. For text, what its numbers were printed from.
  virtual SampleFormat format() const = 0;
  // Whether it holds calibrated values, rather than samples.
  virtual bool is_calibrated() const { return false; }

  // The most that one frame can add to the file.
  virtual size_t most_frame_bytes() const { return format().bytes() * content_.channels(); }

  virtual void append(const FrameBlock& block) = 0;
  // Brings the header up to date, where there is one. `lost` frames are missing from the file.
  virtual void write_header(uint64_t /* lost */) {}
  // After the last frame, unless a write has failed.
  virtual void finish(uint64_t /* lost */) { file_.close(); }
  // Closes the file if a failure has left it open. Deleting an open file would free no space.
  void abandon() { file_.abandon(); }
  // After finish(), and once the sidecar is complete. A container with a place for it moves it
  // there.
  virtual void take_in_sidecar(const std::string& /* path */) {}

 protected:
  // Creates or empties the file.
  ContainerWriter(std::string path, FileContent content)
      : content_(std::move(content)),
        file_(std::move(path),
              content_.streamed ? OutputFile::Mode::Stream : OutputFile::Mode::Create) {}

  const FileContent content_;
  OutputFile file_;
  uint64_t frames_ = 0;
  uint64_t bytes_ = 0;
};

// `container` is a name in the table of lib/formats/table.ts, or sigmf-data for a SigMF pair. If it
// cannot hold the content, this throws before it touches the file.
std::unique_ptr<ContainerWriter> create_container(std::string_view container, std::string path,
                                                  FileContent content);

}  // namespace ringdaq::io
