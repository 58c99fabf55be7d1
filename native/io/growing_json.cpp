#include "io/growing_json.h"

#include <algorithm>
#include <cerrno>

#include "io/json_text.h"

namespace ringdaq::io {
namespace {

std::string padded(std::string text, size_t length) {
  text.resize(length, ' ');
  return text;
}

// Entries that are to lie at `offset`, after `used` bytes of their list. None crosses into another
// page, so a kill leaves each one either whole or absent.
std::string lay_out(std::span<const std::string> entries, uint64_t offset, uint64_t used) {
  std::string text;
  for (const std::string& entry : entries) {
    const std::string line = (used + text.size() == 0 ? "\n    " : ",\n    ") + entry;
    const size_t room = kPageBytes - (offset + text.size()) % kPageBytes;
    if (line.size() > room) text.append(room, ' ');
    text += line;
  }
  return text;
}

// Copies a list's entries without the blanks that lay_out() left between them.
void copy_entries(std::istream& from, uint64_t bytes, std::ostream& to) {
  std::string piece(1 << 16, '\0');
  std::string kept;
  for (size_t blanks = 0; bytes > 0 && from; kept.clear()) {
    piece.resize(std::min<uint64_t>(piece.size(), bytes));
    from.read(piece.data(), std::ssize(piece));
    bytes -= piece.size();
    for (const char letter : piece) {
      if (letter == ' ') {
        ++blanks;
        continue;
      }
      kept.append(letter == ',' || letter == '\n' ? 0 : blanks, ' ') += letter;
      blanks = 0;
    }
    to << kept;
  }
}

}  // namespace

GrowingJson::GrowingJson(std::string path, Layout layout, std::string figures)
    : path_(std::move(path)),
      layout_(std::move(layout)),
      figures_(std::move(figures)),
      lists_(layout_.list_names.size()) {
  rewrite(true);
}

void GrowingJson::add(const std::vector<Entries>& entries) {
  for (List& list : lists_) list.used_before = list.used;

  // All lists get their room first, so that a full disk leaves no list ahead of another. A rewrite
  // moves the lists against the pages, so their room is then reckoned again.
  for (auto before = lists_; add_room_for(entries); before = lists_) {
    try {
      rewrite(true);
    } catch (const Error&) {
      lists_ = before;
      throw;
    }
  }
  for (size_t i = 0; i < lists_.size(); ++i) append(lists_[i], entries[i]);
}

// Enlarges the room in `lists_`, but not yet in the file. False if every list has enough.
bool GrowingJson::add_room_for(const std::vector<Entries>& entries) {
  bool added = false;
  for (size_t i = 0; i < lists_.size(); ++i) {
    List& list = lists_[i];
    const size_t bytes = lay_out(entries[i], list.offset + list.used, list.used).size();
    for (; list.used + bytes > list.room; list.room *= 2) added = true;
  }
  return added;
}

void GrowingJson::append(List& list, std::span<const std::string> entries) {
  if (entries.empty()) return;
  const uint64_t offset = list.offset + list.used;
  const std::string text = lay_out(entries, offset, list.used);
  list.used += text.size();
  file_->write_at(offset, text);
}

void GrowingJson::take_back() {
  for (List& list : lists_) {
    // From the end, and a page at a time, so that the list is valid after each write.
    while (list.used > list.used_before) {
      const uint64_t end = list.offset + list.used;
      const uint64_t start =
          std::max((end - 1) / kPageBytes * kPageBytes, list.offset + list.used_before);
      file_->write_at(start, std::string(end - start, ' '));
      list.used = start - list.offset;
    }
  }
}

void GrowingJson::update(std::string figures) {
  if (figures == figures_) return;
  file_->write_at(layout_.opening.size(), padded(figures, kFiguresBytes));
  figures_ = std::move(figures);
}

void GrowingJson::finish() {
  try {
    rewrite(false);
  } catch (const Error&) {
    // The file says the same with its blanks.
  }
  file_.reset();
}

// Writes the file anew, and replaces the old one in one step.
void GrowingJson::rewrite(bool with_room) {
  const auto draft = path_of(path_ + ".part");
  std::error_code fault;
  std::filesystem::remove(draft, fault);  // a link would be followed
  std::ofstream out(draft, std::ios::binary);
  std::ifstream old;
  if (file_) old.open(path_of(path_), std::ios::binary);

  const auto position = [&] { return static_cast<uint64_t>(out.tellp()); };
  const auto write_list = [&](std::string_view name, List list) {
    out << "\n  " << json_of(name) << ": [";
    const uint64_t offset = position();
    if (list.used > 0)
      copy_entries(old.seekg(static_cast<std::streamoff>(list.offset)), list.used, out);
    list.offset = offset;
    list.used = list.used_before = position() - offset;
    if (with_room && out) std::fill_n(std::ostreambuf_iterator(out), list.room - list.used, ' ');
    out << (with_room || list.used > 0 ? "\n  ]" : "]");
    return list;
  };
  out << layout_.opening << (with_room ? padded(figures_, kFiguresBytes) : figures_)
      << layout_.facts;
  std::vector<List> written;
  for (size_t i = 0; i < lists_.size(); ++i) {
    if (i > 0) out << ',';
    written.push_back(write_list(layout_.list_names[i], lists_[i]));
  }
  out << layout_.closing;
  out.close();
  int reason = errno;

  if (out && !old.fail()) {
    // Windows renames nothing over a file that is open.
    const bool was_open = file_.has_value();
    old.close();
    file_.reset();
    std::filesystem::rename(draft, path_of(path_), fault);
    if (!fault) lists_ = written;
    if (!fault || was_open) file_.emplace(path_, OutputFile::Mode::Update);
    if (!fault) return;
    reason = fault.default_error_condition().value();
  }
  std::filesystem::remove(draft, fault);
  throw write_error(path_, reason);
}

}  // namespace ringdaq::io
