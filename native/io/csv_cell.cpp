#include "io/csv_cell.h"

#include <algorithm>

namespace ringdaq::io {
namespace {

// The length of the blank that `text` starts with, or 0. Unicode's blanks count too.
size_t blank_length(std::string_view text) {
  if (text.starts_with(' ')) return 1;
  if (text.starts_with("\xc2\xa0")) return 2;
  if (text.size() < 3) return 0;
  const std::string_view next = text.substr(0, 3);
  if (next >= "\xe2\x80\x80" && next <= "\xe2\x80\x8a") return 3;
  for (const char* blank : {"\xe1\x9a\x80", "\xe2\x80\xa8", "\xe2\x80\xa9", "\xe2\x80\xaf",
                            "\xe2\x81\x9f", "\xe3\x80\x80", "\xef\xbb\xbf"}) {
    if (next == blank) return 3;
  }
  return 0;
}

// Drops blanks, and any of `others`, from the front.
std::string_view skip_blanks(std::string_view text, std::string_view others = "") {
  while (!text.empty()) {
    const size_t length = others.find(text[0]) != others.npos ? 1 : blank_length(text);
    if (length == 0) break;
    text.remove_prefix(length);
  }
  return text;
}

std::string without_controls(std::string_view text) {
  std::string clean;
  for (size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const bool is_c1 = byte == 0xc2 && at + 1 < text.size() && (text[at + 1] & 0xe0) == 0x80;
    clean += byte < 0x20 || byte == 0x7f || is_c1 ? ' ' : text[at];
    at += is_c1;
  }
  return clean;
}

bool starts_formula(std::string_view text) {
  return skip_blanks(text, "\"").find_first_of("=+-@") == 0;
}

// Also a date or a time, such as 12:30.
bool looks_like_number(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  for (const std::string_view word : {"nan", "infinity", "inf"}) {
    const std::string_view start = skip_blanks(text);
    if (start.starts_with(word)) return skip_blanks(start.substr(word.size())).empty();
  }
  std::string_view rest = skip_blanks(text, "0123456789.,:");
  if (rest.size() == text.size()) return false;
  if (rest.starts_with('e')) {
    rest.remove_prefix(rest.find_first_of("+-") == 1 ? 2 : 1);
    const size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
    if (digits == 0) return false;
    rest.remove_prefix(digits);
  }
  return skip_blanks(rest).empty();
}

bool ends_with_blank(std::string_view text) {
  for (size_t length = 1; length <= std::min<size_t>(text.size(), 3); ++length) {
    if (blank_length(text.substr(text.size() - length)) == length) return true;
  }
  return false;
}

}  // namespace

std::string text_cell(std::string_view given) {
  const std::string text = without_controls(given);
  std::string cell = looks_like_number(text) ? "'" : "";
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find_first_of(",;", start), text.size() - 1) + 1;
    const std::string_view part = std::string_view(text).substr(start, end - start);
    cell.append(starts_formula(part) ? "'" : "").append(part);
    start = end;
  }
  if (cell.find_first_of("\",;|") == cell.npos && !blank_length(cell) && !ends_with_blank(cell)) {
    return cell;
  }
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace ringdaq::io
