#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/stream_description.h"
#include "core/stream_events.h"
#include "io/growing_json.h"
#include "io/sample_format.h"

namespace ringdaq::io {

// Writes the JSON beside a recording, which has what its container has no place for. Users keep
// these files, so a field never changes its meaning. For one thread at a time. Calls throw as
// OutputFile's do.
class Sidecar {
 public:
  // What never changes.
  struct Facts {
    std::string source;
    std::string container;
    SampleFormat format;
    StreamDescription description;
  };

  struct Figures {
    Time time = 0;  // of the first frame if that is known, or else of the recording's beginning
    uint64_t lost = 0;
    // These two only once the recording has ended.
    std::optional<uint64_t> frames = {};
    std::optional<uint64_t> bytes = {};
    std::string error = {};  // the code of the failure to write that ended it
  };

  virtual ~Sidecar() = default;

  const std::string& path() const { return file_.path(); }

  // Positions count the file's own frames.
  virtual void add(std::span<const Gap> gaps, std::span<const Stamp> stamps) = 0;
  // Takes back what the last add() added, also where that failed.
  virtual void take_back() { file_.take_back(); }
  virtual void update(const Figures& figures) = 0;

  // No call may follow.
  void finish(const Figures& figures) {
    update(figures);
    file_.finish();
  }

 protected:
  Sidecar(std::string path, GrowingJson::Layout layout, std::string figures)
      : file_(std::move(path), std::move(layout), std::move(figures)) {}

  GrowingJson file_;
};

// FILE.json, which lib/formats/sidecar.ts reads.
class PlainSidecar final : public Sidecar {
 public:
  PlainSidecar(std::string path, const Facts& facts, const Figures& figures);

  void add(std::span<const Gap> gaps, std::span<const Stamp> stamps) override;
  void update(const Figures& figures) override;
};

}  // namespace ringdaq::io
