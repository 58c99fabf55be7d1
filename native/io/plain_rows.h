#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace ringdaq::io {

// What a column of a text table is for. Columns past the last listed one are None.
enum class CellUse : uint8_t {
  None,     // must be empty
  Channel,  // a sample
  Axis,     // the time or the index
  Skipped,  // anything simple
};

struct RowFormat {
  int delimiter;  // a space stands for any run of blanks
  int decimal_mark;
  std::span<const CellUse> uses;
};

struct RowsRead {
  size_t rows = 0;
  size_t bytes = 0;
};

// The fast path for text tables. Converts rows of plain decimal numbers, correctly rounded, until
// an output is full or a line is anything else: a quote, a comment, a missing value. That line is
// left to the general parser in lib/formats/csv/rows.ts, which decides what every line means.
//
// `samples` gets the channels, interleaved, and `axis` a value for each row.
RowsRead read_plain_rows(std::string_view text, const RowFormat& format, std::span<double> samples,
                         std::span<double> axis);

}  // namespace ringdaq::io
