#include "io/sidecar.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <vector>

#include "io/text_format.h"

namespace ringdaq::io {
namespace {

constexpr std::string_view kOpening = "{\n  \"ringdaq\": 1,";
// Room for any figures. They lie within the first page, so no kill can leave them half written.
constexpr size_t kFiguresBytes = 256;

std::string json_of(std::string_view text) {
  std::string json = "\"";
  for (const char letter : text) {
    char escape[8] = {letter};
    if (letter == '"' || letter == '\\') std::snprintf(escape, sizeof escape, "\\%c", letter);
    if ((letter & 0xe0) == 0) std::snprintf(escape, sizeof escape, "\\u%04x", letter);
    json += escape;
  }
  return json + '"';
}

std::string json_of(double number) {
  std::string json;
  append_number(json, number);
  return json;
}

std::string json_of_time(Time time, int decimals) {
  std::string json = "\"";
  append_time(json, time, decimals);
  return json + '"';
}

std::string field(std::string_view name, const std::string& json) {
  return "\n  " + json_of(name) + ": " + json + ',';
}

template <class Member>
std::string list_of(const std::vector<Channel>& channels, Member member) {
  std::string json;
  for (const Channel& channel : channels)
    json.append(json.empty() ? "" : ",").append(json_of(channel.*member));
  return '[' + json + ']';
}

// As lib/formats/sample-format.ts names it. Files have only plain integers and floats.
std::string name_of(const SampleFormat& format) {
  const char* order = format.bytes() == 1 ? "" : format.big_endian() ? "be" : "le";
  return "suf"[static_cast<int>(format.kind())] + std::to_string(8 * format.bytes()) + order;
}

std::string text_of(const Sidecar::Facts& facts) {
  const auto& [rate, channels, complex, center_frequency] = facts.description;
  return field("source", json_of(facts.source)) + field("container", json_of(facts.container)) +
         field("format", json_of(name_of(facts.format))) +
         field("rate", rate > 0 ? json_of(rate) : "null") +
         field("channelNames", list_of(channels, &Channel::name)) +
         field("units", list_of(channels, &Channel::unit)) +
         field("scale", list_of(channels, &Channel::scale)) +
         field("offset", list_of(channels, &Channel::offset)) +
         (complex ? field("complex", "true") : "") +
         (center_frequency ? field("centerFrequency", json_of(*center_frequency)) : "");
}

std::string text_of(const Sidecar::Figures& figures) {
  return field("time", json_of_time(figures.time, 3)) +
         (figures.frames ? field("frames", std::to_string(*figures.frames)) : "") +
         (figures.bytes ? field("bytes", std::to_string(*figures.bytes)) : "") +
         field("lost", std::to_string(figures.lost)) +
         (figures.error.empty() ? "" : field("error", json_of(figures.error.substr(0, 64))));
}

std::string text_of(const Gap& gap) {
  return "{ \"position\": " + std::to_string(gap.position) +
         ", \"frames\": " + std::to_string(gap.frames) + ", \"cause\": \"" + name_of(gap.cause) +
         (gap.estimated ? "\", \"estimated\": true }" : "\" }");
}

std::string text_of(const Stamp& stamp) {
  return "{ \"position\": " + std::to_string(stamp.position) +
         ", \"time\": " + json_of_time(stamp.time, 9) +
         (stamp.rate > 0 ? ", \"rate\": " + json_of(stamp.rate) : "") + " }";
}

template <class Event>
std::vector<std::string> entries_of(std::span<const Event> events) {
  std::vector<std::string> entries;
  for (const Event& event : events) entries.push_back(text_of(event));
  return entries;
}

std::string padded(std::string text, size_t length) {
  text.resize(length, ' ');
  return text;
}

// Entries that are to lie at `offset`, after `used` bytes of their list. None crosses into another
// page, so a kill leaves each one either whole or away.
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

Sidecar::Sidecar(std::string path, const Facts& facts, const Figures& figures)
    : path_(std::move(path)), facts_(text_of(facts)), figures_(text_of(figures)) {
  times_.room = gaps_.room = 512;
  rewrite(true);
}

void Sidecar::add(std::span<const Gap> gaps, std::span<const Stamp> stamps) {
  const auto new_gaps = entries_of(gaps);
  const auto new_times = entries_of(stamps);
  for (List* list : {&times_, &gaps_}) list->used_before = list->used;

  // Both get their room first, so that a full disk leaves neither list ahead of the other.
  const auto fits = [](const List& list, const std::vector<std::string>& entries) {
    return list.used + lay_out(entries, list.offset + list.used, list.used).size() <= list.room;
  };
  while (!fits(times_, new_times) || !fits(gaps_, new_gaps)) {
    const List times = times_, old_gaps = gaps_;
    while (!fits(times_, new_times)) times_.room *= 2;
    while (!fits(gaps_, new_gaps)) gaps_.room *= 2;
    try {
      rewrite(true);
    } catch (const Error&) {
      times_ = times;
      gaps_ = old_gaps;
      throw;
    }
  }
  append(gaps_, new_gaps);
  append(times_, new_times);
}

void Sidecar::append(List& list, std::span<const std::string> entries) {
  if (entries.empty()) return;
  const uint64_t offset = list.offset + list.used;
  const std::string text = lay_out(entries, offset, list.used);
  list.used += text.size();
  file_->write_at(offset, text);
}

void Sidecar::take_back() {
  for (List* list : {&times_, &gaps_}) {
    // From the end, and a page at a time, so that the list is valid after each write.
    while (list->used > list->used_before) {
      const uint64_t end = list->offset + list->used;
      const uint64_t start =
          std::max((end - 1) / kPageBytes * kPageBytes, list->offset + list->used_before);
      file_->write_at(start, std::string(end - start, ' '));
      list->used = start - list->offset;
    }
  }
}

void Sidecar::update(const Figures& figures) {
  std::string text = text_of(figures);
  if (text == figures_) return;
  file_->write_at(kOpening.size(), padded(text, kFiguresBytes));
  figures_ = std::move(text);
}

void Sidecar::finish(const Figures& figures) {
  update(figures);
  try {
    rewrite(false);
  } catch (const Error&) {
    // The file says the same with its blanks.
  }
  file_.reset();
}

// Writes the file anew, and replaces the old one in one step.
void Sidecar::rewrite(bool with_room) {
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
  out << kOpening << (with_room ? padded(figures_, kFiguresBytes) : figures_) << facts_;
  const List times = write_list("times", times_);
  out << ',';
  const List gaps = write_list("gaps", gaps_);
  out << "\n}\n";
  out.close();
  int reason = errno;

  if (out && !old.fail()) {
    // Windows renames nothing over a file that is open.
    const bool was_open = file_.has_value();
    old.close();
    file_.reset();
    std::filesystem::rename(draft, path_of(path_), fault);
    if (!fault) {
      times_ = times;
      gaps_ = gaps;
    }
    if (!fault || was_open) file_.emplace(path_, OutputFile::Mode::Update);
    if (!fault) return;
    reason = fault.default_error_condition().value();
  }
  std::filesystem::remove(draft, fault);
  throw write_error(path_, reason);
}

}  // namespace ringdaq::io
