#include "io/container_npy.h"

namespace ringdaq::io {

NpyWriter::NpyWriter(std::string path, const FileContent& content)
    : BinaryWriter(std::move(path), content, SampleFormat::of(content.type)) {
  if (content.streamed) {
    throw Error("ERR_OUT_OF_RANGE",
                "container must be raw, wav or csv for a pipe, since NPY begins with its length");
  }
  write_header(0);
}

void NpyWriter::write_header(uint64_t) {
  constexpr size_t kHeaderBytes = 128;  // room for any shape
  std::string text = "\x93NUMPY";
  text += little_endian(1, 2) + little_endian(kHeaderBytes - 10, 2) + "{'descr': '<";
  text += "iuf"[static_cast<int>(format_.kind())];
  text += std::to_string(format_.bytes()) + "', 'fortran_order': False, 'shape': (";
  text += std::to_string(frames_) + ",";
  if (content_.channels() > 1) text.append(" ").append(std::to_string(content_.channels()));
  text += "), }";
  text.resize(kHeaderBytes - 1, ' ');
  put_header(text + '\n');
}

}  // namespace ringdaq::io
