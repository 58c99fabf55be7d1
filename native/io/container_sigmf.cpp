#include "io/container_sigmf.h"

#include <algorithm>
#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <ctime>

namespace ringdaq::io {
namespace {

constexpr size_t kTarBlockBytes = 512;

std::string padding_after(uint64_t bytes) {
  return std::string((kTarBlockBytes - bytes % kTarBlockBytes) % kTarBlockBytes, '\0');
}

std::string ustar_block(const std::string& name, char type, uint64_t size, int64_t modified) {
  std::string block(kTarBlockBytes, '\0');
  const auto put_octal = [&](size_t at, int digits, uint64_t value) {
    for (int i = digits - 1; i >= 0; --i, value >>= 3)
      block[at + i] = static_cast<char>('0' + (value & 7));
  };
  name.copy(block.data(), 99);
  put_octal(100, 7, 0644);
  put_octal(108, 7, 0);  // the owner
  put_octal(116, 7, 0);  // and the group
  put_octal(124, 11, size >> 33 ? 0 : size);
  put_octal(136, 11, static_cast<uint64_t>(modified));
  block[156] = type;
  block.replace(257, 5, "ustar").replace(263, 2, "00");

  // The checksum's own field counts as blanks.
  block.replace(148, 8, 8, ' ');
  uint64_t sum = 0;
  for (const char byte : block) sum += static_cast<unsigned char>(byte);
  put_octal(148, 6, sum);
  block[154] = '\0';
  return block;
}

// Its length comes first, and counts its own digits.
std::string pax_record(const std::string& key, const std::string& value) {
  const std::string rest = ' ' + key + '=' + value + '\n';
  size_t length = rest.size();
  while (length != rest.size() + std::to_string(length).size()) ++length;
  return std::to_string(length) + rest;
}

// A pax header has room for any name, and for a size above 8 GiB. Its length depends on the name
// alone, and stays within a page, so that it can be rewritten in place.
std::string member_header(const std::string& name, uint64_t size, int64_t modified) {
  char digits[24];
  std::snprintf(digits, sizeof digits, "%019" PRIu64, size);
  const std::string records = pax_record("path", name) + pax_record("size", digits);
  return ustar_block("PaxHeader", 'x', records.size(), modified) + records +
         padding_after(records.size()) + ustar_block(name, '0', size, modified);
}

std::string member_stem_of(const std::string& path) {
  const std::u8string stem = path_of(path).stem().u8string();
  // A name that begins with dots would be hidden, or lead out of the folder.
  std::string name(stem.begin() + std::min(stem.find_first_not_of(u8'.'), stem.size()), stem.end());
  if (name.empty()) name = "recording";
  return name + '/' + name;
}

}  // namespace

SigmfArchiveWriter::SigmfArchiveWriter(const std::string& path, const FileContent& content)
    : BinaryWriter(path, content, SampleFormat::of(content.type)),
      member_stem_(member_stem_of(path)),
      modified_(std::time(nullptr)) {
  write_header(0);
}

void SigmfArchiveWriter::write_header(uint64_t) {
  put_header(member_header(member_stem_ + ".sigmf-data", frames_ * file_frame_bytes(), modified_));
}

void SigmfArchiveWriter::take_in_sidecar(const std::string& path) {
  uint64_t end = bytes_;
  const auto put = [&](const std::string& bytes) {
    file_.write_at(end, bytes);
    end += bytes.size();
  };
  try {
    std::ifstream metadata(path_of(path), std::ios::binary | std::ios::ate);
    if (!metadata) throw system_error("ERR_FILE_WRITE", "Cannot read " + path, errno);
    const auto size = static_cast<uint64_t>(metadata.tellg());
    metadata.seekg(0);
    put(padding_after(end) + member_header(member_stem_ + ".sigmf-meta", size, modified_));
    std::string piece;
    for (uint64_t left = size; left > 0; left -= piece.size()) {
      piece.resize(std::min<uint64_t>(left, 1 << 16));
      if (!metadata.read(piece.data(), std::ssize(piece))) {
        throw system_error("ERR_FILE_WRITE", "Cannot read " + path, errno);
      }
      put(piece);
    }
    put(padding_after(end) + std::string(2 * kTarBlockBytes, '\0'));
    file_.close();
  } catch (const Error&) {
    file_.truncate(bytes_);
    throw;
  }
  bytes_ = end;
  std::error_code ignored;  // the archive is whole, and its own metadata is the one that is read
  std::filesystem::remove(path_of(path), ignored);
}

}  // namespace ringdaq::io
