#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace ringdaq::io {

// How much of standard input has been read, if it is a file. Node.js has no call for this.
inline uint64_t standard_input_offset() {
#ifdef _WIN32
  const int64_t offset = _lseeki64(0, 0, SEEK_CUR);
#else
  const int64_t offset = lseek(0, 0, SEEK_CUR);
#endif
  return static_cast<uint64_t>(std::max<int64_t>(offset, 0));
}

}  // namespace ringdaq::io
