#include "io/serial_marks.h"

#include <algorithm>

namespace ringdaq::io {

void SerialMarks::decode(std::span<const std::byte> bytes, ByteSink& sink) {
  constexpr std::byte kMark{0xff};
  while (!bytes.empty()) {
    size_t taken = 1;
    if (marked_ == 2) {
      sink.lose(1, GapCause::BadData);
      marked_ = 0;
    } else if (marked_ == 1 && bytes[0] == std::byte{0}) {
      marked_ = 2;
    } else if (marked_ == 0 && bytes[0] == kMark) {
      marked_ = 1;
    } else {
      // The first of these may be the second FF of a pair.
      taken = static_cast<size_t>(std::find(bytes.begin() + 1, bytes.end(), kMark) - bytes.begin());
      sink.write(bytes.first(taken));
      marked_ = 0;
    }
    bytes = bytes.subspan(taken);
  }
}

}  // namespace ringdaq::io
