#include "io/container_wav.h"

#include <algorithm>
#include <cmath>

namespace ringdaq::io {
namespace {

constexpr uint64_t kMax32 = 0xffff'ffff;

}  // namespace

// The nearest format that WAV has. Its 8-bit integers are unsigned, and all wider ones are signed.
SampleFormat WavWriter::format_for(const FileContent& content) {
  using Kind = SampleFormat::Kind;
  if (content.description.rate == 0) {
    throw Error(
        "ERR_INVALID_TYPE",
        "rate must be known for a WAV file (give it, or use NPY, CSV or raw), but got undefined");
  }
  const auto choose = [&]() -> SampleFormat {
    const SampleFormat& source = content.source_format;
    const bool has_24_bits = source.kind() == Kind::Low24 || source.bytes() == 3;
    if (content.type == ElementType::I32 && has_24_bits) return {Kind::Signed, 3, false};
    if (content.type == ElementType::I8) return SampleFormat::of(ElementType::I16);
    if (content.type == ElementType::U16) return SampleFormat::of(ElementType::I32);
    if (content.type == ElementType::U32) return SampleFormat::of(ElementType::F64);
    return SampleFormat::of(content.type);
  };
  SampleFormat format = choose();
  // The header has 32 bits for the bytes a second. Some programs refuse integers whose figure is
  // wrong, but take floats. Those hold every value too, and let the header keep the true rate.
  const auto frame_bytes = static_cast<double>(format.bytes() * content.channels());
  if (std::round(content.description.rate) * frame_bytes > kMax32 && format.kind() != Kind::Float) {
    const bool needs_double = format.bytes() == 4 && content.type != ElementType::U16;
    format = SampleFormat::of(needs_double ? ElementType::F64 : ElementType::F32);
  }
  if (format.bytes() * content.channels() > 0xffff) {
    throw Error("ERR_OUT_OF_RANGE", "A frame of a WAV file has at most 65,535 bytes; use NPY");
  }
  return format;
}

WavWriter::WavWriter(std::string path, const FileContent& content)
    : BinaryWriter(std::move(path), content, format_for(content)) {
  write_header(0);
}

void WavWriter::write_header(uint64_t lost) { put_header(header_for(frames_, lost, false)); }

void WavWriter::finish(uint64_t lost) {
  if (bytes_ % 2 == 1 && !content_.streamed) {
    file_.write_at(bytes_, {"", 1});
    ++bytes_;
    put_header(header_for(frames_, lost, true));
  }
  file_.close();
}

// A chunk that is not needed yet is written as JUNK of the same size, which reserves its place.
std::string WavWriter::chunk(std::string_view id, const std::string& body, bool needed) {
  return std::string(needed ? id : "JUNK") + little_endian(body.size(), 4) +
         (needed ? body : std::string(body.size(), '\0'));
}

std::string WavWriter::format_chunks(uint64_t frames) const {
  const bool floating = format_.kind() == SampleFormat::Kind::Float;
  const auto rate =
      static_cast<uint64_t>(std::clamp(std::round(content_.description.rate), 1.0, double{kMax32}));
  const std::string fields =
      little_endian(floating ? 3 : 1, 2) + little_endian(content_.channels(), 2) +
      little_endian(rate, 4) + little_endian(std::min(rate * file_frame_bytes(), kMax32), 4) +
      little_endian(file_frame_bytes(), 2) + little_endian(8 * format_.bytes(), 2);
  if (!floating) return chunk("fmt ", fields);
  return chunk("fmt ", fields + little_endian(0, 2)) +
         chunk("fact", little_endian(std::min(frames, kMax32), 4));
}

// RF64 (EBU Tech 3306) moves the sizes into a first chunk, `ds64`, and puts all ones in their
// place.
std::string WavWriter::header_for(uint64_t frames, uint64_t lost, bool padded) const {
  constexpr size_t kFixedBytes = 4 + (8 + 28) + 8;  // "WAVE", ds64 and the head of the data chunk
  constexpr size_t kCommentBytes = 64;
  std::string comment = "This recording has gaps. Frames lost: " + std::to_string(lost);
  comment.resize(kCommentBytes);
  const std::string middle =
      format_chunks(frames) + chunk("LIST", "INFO" + chunk("ICMT", comment), lost > 0);

  // In a pipe the length is unknown. Programs then write nearly 2 GiB, and read on to the end.
  if (content_.streamed) frames = 0x7fff'f000 / file_frame_bytes();
  const uint64_t data = frames * file_frame_bytes();
  const uint64_t riff = kFixedBytes + middle.size() + data + padded;
  const bool large = riff >= kMax32;
  const std::string sizes = little_endian(riff, 8) + little_endian(data, 8) +
                            little_endian(frames, 8) + little_endian(0, 4);
  return (large ? "RF64" : "RIFF") + little_endian(large ? kMax32 : riff, 4) + "WAVE" +
         chunk("ds64", sizes, large) + middle + "data" + little_endian(large ? kMax32 : data, 4);
}

}  // namespace ringdaq::io
