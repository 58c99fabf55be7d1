#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/stream_description.h"
#include "core/stream_events.h"
#include "io/output_file.h"
#include "io/sample_format.h"

namespace ringdaq::io {

// Writes FILE.json, which has what a recording's container has no place for. Users keep these
// files, so a field never changes its meaning. lib/formats/sidecar.ts reads them.
//
// The file is valid JSON at every moment, however many gaps and times it comes to list. Each list
// is followed by blanks, which new entries overwrite. When those run out, a copy with twice the
// room replaces the file. The figures at the top are overwritten too, so even a full disk lets them
// be brought up to date. For one thread at a time. Calls throw as OutputFile's do.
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

  Sidecar(std::string path, const Facts& facts, const Figures& figures);

  // Positions count the file's own frames.
  void add(std::span<const Gap> gaps, std::span<const Stamp> stamps);
  // Takes back what the last add() added, also where that failed.
  void take_back();
  void update(const Figures& figures);

  // Drops the blanks, if the disk has room for a copy. No call may follow.
  void finish(const Figures& figures);

 private:
  // The text between a list's brackets.
  struct List {
    uint64_t offset = 0;
    uint64_t room = 0;
    uint64_t used = 0;
    uint64_t used_before = 0;  // the last add()
  };

  void append(List& list, std::span<const std::string> entries);
  void rewrite(bool with_room);

  const std::string path_;
  const std::string facts_;
  std::string figures_;
  List times_;
  List gaps_;
  std::optional<OutputFile> file_;
};

}  // namespace ringdaq::io
