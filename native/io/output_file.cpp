#include "io/output_file.h"

#include <cerrno>
#include <utility>

namespace ringdaq::io {

std::filesystem::path path_of(const std::string& utf8) {
  return std::u8string(utf8.begin(), utf8.end());
}

Error write_error(const std::string& name, int number) {
  bool full = number == ENOSPC || number == EFBIG;
#ifdef EDQUOT
  full = full || number == EDQUOT;
#endif
  return system_error(full ? "ERR_DISK_FULL" : "ERR_FILE_WRITE", "Cannot write " + name, number);
}

OutputFile::OutputFile(std::string path, Mode mode)
    : path_(std::move(path)), streamed_(mode == Mode::Stream) {
  if (streamed_) return;
  open(mode);
  if (!stream_) throw write_error(path_, errno);
}

void OutputFile::open(Mode mode) {
  stream_.open(path_of(path_),
               std::ios::binary | (mode == Mode::Create ? std::ios::trunc : std::ios::in));
}

void OutputFile::write_at(uint64_t offset, std::span<const char> bytes) {
  if (streamed_) {
    if (offset >= taken_)
      waiting_.replace(offset - taken_, bytes.size(), bytes.data(), bytes.size());
    return;
  }
  stream_.seekp(static_cast<std::streamoff>(offset));
  if (stream_.write(bytes.data(), std::ssize(bytes)).flush()) return;

  // A stream that has failed still holds bytes, and closing it tries once more to write them.
  const int reason = errno;
  const uint64_t written = size();
  stream_.close();
  if (written > 0) truncate(written);
  open(Mode::Update);
  throw write_error(path_, reason);
}

std::string OutputFile::take() {
  taken_ += waiting_.size();
  return std::exchange(waiting_, {});
}

uint64_t OutputFile::size() const {
  std::error_code fault;
  const uint64_t bytes = std::filesystem::file_size(path_of(path_), fault);
  return fault ? 0 : bytes;
}

void OutputFile::truncate(uint64_t size) {
  std::error_code ignored;  // this is only tried after another failure, which is the one to tell
  std::filesystem::resize_file(path_of(path_), size, ignored);
}

void OutputFile::close() {
  if (!stream_.is_open()) return;
  stream_.close();
  if (!stream_) throw write_error(path_, errno);
}

}  // namespace ringdaq::io
