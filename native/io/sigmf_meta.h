#pragma once

#include "io/sidecar.h"

namespace ringdaq::io {

// SigMF's metadata, which is the only sidecar of a SigMF recording. A capture segment begins at
// each gap and each stamp. What SigMF has no field for goes in fields that begin with `ringdaq:`.
// lib/formats/sigmf/metadata.ts reads it.
class SigmfMeta final : public Sidecar {
 public:
  SigmfMeta(std::string path, const Facts& facts, const Figures& figures);

  void add(std::span<const Gap> gaps, std::span<const Stamp> stamps) override;
  void take_back() override;
  void update(const Figures& figures) override;

 private:
  // Where the last segment begins.
  struct Segment {
    uint64_t position = 0;
    uint64_t lost = 0;  // before it
  };

  std::string begin_segment(uint64_t position, uint64_t lost);

  const std::optional<double> center_frequency_;
  std::optional<Segment> last_;
  std::optional<Segment> last_before_add_;
};

}  // namespace ringdaq::io
