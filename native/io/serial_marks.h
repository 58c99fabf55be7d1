#pragma once

#include <cstddef>
#include <span>

#include "io/byte_sink.h"

namespace ringdaq::io {

// Undoes what PARMRK does to a port's input. A byte with a parity or framing error comes after the
// bytes FF 00, and a true FF comes twice. lib/sources/serial-marks.ts does the same in
// JavaScript.
class SerialMarks {
 public:
  // Passes on the good bytes, and loses the others. A mark may go on in the next call.
  void decode(std::span<const std::byte> bytes, ByteSink& sink);

 private:
  size_t marked_ = 0;  // how many bytes of a mark have been seen
};

}  // namespace ringdaq::io
