#include "io/container_csv.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "io/csv_cell.h"
#include "io/text_format.h"
#include "kernels/frames.h"

namespace ringdaq::io {

CsvWriter::CsvWriter(std::string path, FileContent content)
    : ContainerWriter(std::move(path), std::move(content)) {
  const std::string line = heading();
  file_.write_at(0, line);
  bytes_ = line.size();
}

SampleFormat CsvWriter::format() const {
  const bool scaled = std::ranges::any_of(content_.description.channels, &Channel::is_calibrated);
  return SampleFormat::of(scaled ? ElementType::F64 : content_.type);
}

std::string CsvWriter::heading() const {
  std::string line = content_.time_of_day            ? "time"
                     : content_.description.rate > 0 ? "time (s)"
                                                     : "frame";
  for (const Channel& channel : content_.description.channels) {
    const std::string& name = channel.name;
    const bool names_unit = channel.unit.empty() || name.ends_with('(' + channel.unit + ')') ||
                            name.ends_with('[' + channel.unit + ']');
    line += ',' + text_cell(names_unit ? name : name + " (" + channel.unit + ')');
  }
  // Without the mark, Excel takes UTF-8 for the local code page.
  const bool ascii = std::ranges::all_of(line, [](char byte) { return (byte & 0x80) == 0; });
  return (ascii ? "" : "\xef\xbb\xbf") + line + '\n';
}

void CsvWriter::append(const FrameBlock& block) {
  const size_t count = block.samples.size() / content_.frame_bytes();
  if (!first_index_ && count > 0) {
    if (content_.time_of_day && !block.timeline.has_times()) {
      throw Error("ERR_OUT_OF_RANGE",
                  "timeOfDay must be left out, since the stream does not say when it was sampled");
    }
    first_index_ = block.position + block.timeline.lost_before(block.position);
  }
  for (size_t done = 0; done < count;) {
    const size_t room = kPageBytes - bytes_ % kPageBytes;
    size_t rows = 0;
    size_t last_row = 0;
    for (rows_.clear(); rows_.size() < room && done + rows < count; ++rows) {
      last_row = rows_.size();
      append_row(block, done + rows);
    }
    write_rows(last_row);
    bytes_ += rows_.size();
    frames_ += rows;
    done += rows;
  }
}

void CsvWriter::append_row(const FrameBlock& block, size_t frame) {
  const uint64_t position = block.position + frame;
  const double rate = content_.description.rate;
  if (content_.time_of_day) {
    // Microseconds, unless those would not tell the rows apart.
    if (const auto time = block.timeline.time_at(position))
      append_time(rows_, *time, rate > 1e5 ? 9 : 6);
  } else {
    const uint64_t index = position + block.timeline.lost_before(position + 1) - *first_index_;
    rate > 0 ? append_number(rows_, static_cast<double>(index) / rate)
             : append_number(rows_, index);
  }

  const std::byte* next = &block.samples[frame * content_.frame_bytes()];
  kernels::with_sample_type(content_.type, [&]<class T>(T sample) {
    for (const Channel& channel : content_.description.channels) {
      std::memcpy(&sample, std::exchange(next, next + sizeof sample), sizeof sample);
      rows_ += ',';
      channel.is_calibrated() ? append_number(rows_, channel.value_of(sample))
                              : append_number(rows_, sample);
    }
  });
  rows_ += '\n';
}

// Only the last row reaches into another page, and so could be cut short by a kill, to read as a
// smaller number. It is a comment until all of it is there.
void CsvWriter::write_rows(size_t last_row) {
  const char first = std::exchange(rows_[last_row], '#');
  try {
    file_.write_at(bytes_, rows_);
    file_.write_at(bytes_ + last_row, {&first, 1});
  } catch (const Error&) {
    file_.truncate(bytes_);
    throw;
  }
}

}  // namespace ringdaq::io
