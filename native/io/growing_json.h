#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/output_file.h"

namespace ringdaq::io {

// A file that is valid JSON at every moment, however long its lists grow.
//
// Each list is followed by blanks, which new entries overwrite. When those run out, a copy with
// twice the room replaces the file. The figures at the top are overwritten too, so even a full disk
// lets them be brought up to date. For one thread at a time. Calls throw as OutputFile's do.
class GrowingJson {
 public:
  // The text that never changes. The file has the opening, the figures, the facts, the lists with
  // commas between them, and the closing.
  struct Layout {
    std::string opening;
    std::string facts;
    std::vector<std::string> list_names;
    std::string closing;
  };

  // Each is shorter than a page.
  using Entries = std::vector<std::string>;

  // Room for any figures. They lie within the first page, so no kill can leave them half written.
  static constexpr size_t kFiguresBytes = 256;

  GrowingJson(std::string path, Layout layout, std::string figures);

  const std::string& path() const { return path_; }

  // Takes the new entries of each list, in the layout's order.
  void add(const std::vector<Entries>& entries);
  // Takes back what the last add() added, also where that failed.
  void take_back();
  void update(std::string figures);

  // Drops the blanks, if the disk has room for a copy. No call may follow.
  void finish();

 private:
  // The text between a list's brackets.
  struct List {
    uint64_t offset = 0;
    uint64_t room = 512;
    uint64_t used = 0;
    uint64_t used_before = 0;  // `used` before the last add()
  };

  bool add_room_for(const std::vector<Entries>& entries);
  void append(List& list, std::span<const std::string> entries);
  void rewrite(bool with_room);

  const std::string path_;
  const Layout layout_;
  std::string figures_;
  std::vector<List> lists_;
  std::optional<OutputFile> file_;
};

}  // namespace ringdaq::io
