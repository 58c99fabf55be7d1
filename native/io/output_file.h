#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>

#include "core/error.h"

namespace ringdaq::io {

// If a process is killed during a write, the write can be cut only at a multiple of this offset.
inline constexpr uint64_t kPageBytes = 4096;

std::filesystem::path path_of(const std::string& utf8);

// "Cannot write <name>: <the system's reason>", as ERR_DISK_FULL or ERR_FILE_WRITE.
Error write_error(const std::string& name, int number);

// A file whose every write reaches the system at once. A call that fails throws write_error. The
// file stays usable after that, since writing in place takes no new space. For one thread at a
// time.
class OutputFile {
 public:
  enum class Mode {
    Create,  // also empties a file that exists
    Update,
    // There is no file. The bytes wait in memory for take(), and can be changed only until then.
    Stream,
  };

  OutputFile(std::string path, Mode mode);

  // Where it fails, a first part of the bytes may have been written.
  void write_at(uint64_t offset, std::span<const char> bytes);
  std::string take();
  uint64_t size() const;
  void truncate(uint64_t size);
  void close();
  void abandon() { stream_.close(); }  // reports no failure

 private:
  void open(Mode mode);

  std::string path_;
  std::ofstream stream_;
  const bool streamed_;
  std::string waiting_;
  uint64_t taken_ = 0;
};

}  // namespace ringdaq::io
