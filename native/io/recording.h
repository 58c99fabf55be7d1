#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/container.h"
#include "io/sidecar.h"

namespace ringdaq::io {

// The files of one recording: a container, and its sidecar. For one thread at a time.
//
// The sidecar lists each gap and time before the container has the frames that follow it. So
// however the process ends, no frame in the file lacks them.
class Recording {
 public:
  struct Options {
    std::string path;
    std::string container;
    std::optional<std::string> sidecar_path;
    std::string source;  // for people
    Time began;          // the sidecar's time, where the first frame's is unknown
  };

  Recording(const Options& options, const FileContent& content);

  uint64_t frames() const { return container_->frames(); }
  uint64_t bytes() const { return container_->bytes(); }
  uint64_t lost() const { return figures_.lost; }
  ContainerWriter& container() { return *container_; }

  // Blocks follow each other without a break. An empty one ends the stream: it brings the gap at
  // its position, which no frame follows.
  //
  // Adds to `gaps` those that the file now has, with positions in the file. That holds after a
  // failure too: the file then keeps the whole frames that were written, and takes no more.
  void append(const FrameBlock& block, std::vector<Gap>& gaps);

  void finish();

 private:
  std::vector<Stamp> stamps_for(const FrameBlock& block, uint64_t end);
  void list(std::span<const Gap> gaps, std::span<const Stamp> stamps);

  const size_t frame_bytes_;
  const std::unique_ptr<ContainerWriter> container_;
  std::unique_ptr<Sidecar> sidecar_;  // or none
  Sidecar::Figures figures_;
  std::optional<uint64_t> start_;    // the stream's position of the first frame
  std::optional<Stamp> last_stamp_;  // that was listed, with its position in the stream
};

}  // namespace ringdaq::io
