#pragma once

#include <string>
#include <string_view>

namespace ringdaq::io {

// UTF-8 text as a cell that no spreadsheet takes for a formula or a number, whichever delimiter it
// assumes. Control characters become blanks.
std::string text_cell(std::string_view text);

}  // namespace ringdaq::io
