#include "io/plain_rows.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <limits>
#include <optional>

namespace ringdaq::io {
namespace {

constexpr std::array kPowersOfTen{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
constexpr std::array<uint64_t, 9> kWholePowersOfTen{
    1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
constexpr ptrdiff_t kMaxMantissaDigits = 19;  // more may overflow 64 bits
constexpr ptrdiff_t kMaxExponentDigits = 4;

// For a number whose digits are too many for a single rounding step. Where the library cannot do
// this, the general parser does.
std::optional<double> convert_long_number([[maybe_unused]] std::string_view number) {
#ifdef __cpp_lib_to_chars
  std::array<char, 64> pointed;
  if (number.size() > pointed.size()) return std::nullopt;
  const char* const end = std::replace_copy(number.begin(), number.end(), pointed.data(), ',', '.');
  double value;
  if (std::from_chars(pointed.data(), end, value).ec == std::errc()) return value;
#endif
  return std::nullopt;
}

// Of eight digits, one in each byte, with the leading one in the lowest. Each step joins
// neighbours.
uint64_t number_of(uint64_t digits) {
  const uint64_t pairs = (digits * 10 + (digits >> 8)) & 0x00FF'00FF'00FF'00FF;
  const uint64_t fours = (pairs * 100 + (pairs >> 16)) & 0x0000'FFFF'0000'FFFF;
  return (fours * 10'000 + (fours >> 32)) & 0xFFFF'FFFF;
}

class RowScanner {
 public:
  RowScanner(std::string_view text, const RowFormat& format)
      : at_(text.data()), end_(at_ + text.size()), format_(format) {}

  const char* position() const { return at_; }

  bool read_row(double* samples, double& axis) {
    const auto uses = format_.uses;
    skip_blanks();
    for (size_t column = 0; column < uses.size(); ++column) {
      // Where a row ends early, the remaining cells read as empty.
      if (column > 0 && !skip_delimiter() && !is_at_line_end()) return false;
      switch (uses[column]) {
        case CellUse::Channel:
          if (!read_number(*samples++)) return false;
          break;
        case CellUse::Axis:
          if (!read_number(axis)) return false;
          break;
        case CellUse::Skipped:
          while (is_simple(peek())) ++at_;
          break;
        default:
          break;
      }
    }
    while (skip_delimiter()) continue;
    return end_line();
  }

 private:
  static bool is_digit(int letter) { return letter >= '0' && letter <= '9'; }

  // Nothing that could start a comment or a quote, or be a delimiter or a decimal comma.
  static bool is_simple(int letter) {
    const bool is_letter = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
    return is_digit(letter) || is_letter || letter == '+' || letter == '-' || letter == '.' ||
           letter == ':' || letter == '_';
  }

  // Past the text's end it gives a byte that matches nothing.
  int peek() const { return at_ < end_ ? static_cast<unsigned char>(*at_) : -1; }

  bool is_at_line_end() const { return peek() == '\n' || peek() == '\r'; }

  bool skip_blanks() {
    const char* const start = at_;
    while (peek() == ' ' || (peek() == '\t' && format_.delimiter != '\t')) ++at_;
    return at_ != start;
  }

  // With the blanks around it.
  bool skip_delimiter() {
    const bool had_blanks = skip_blanks();
    if (format_.delimiter == ' ') return had_blanks;
    if (peek() != format_.delimiter) return false;
    ++at_;
    skip_blanks();
    return true;
  }

  bool end_line() {
    if (peek() == '\r') ++at_;
    if (peek() != '\n') return false;
    ++at_;
    return true;
  }

  // Skips a sign, and tells whether it is a minus.
  bool read_sign() {
    const bool is_negative = peek() == '-';
    at_ += is_negative | (peek() == '+');
    return is_negative;
  }

  // Appends the digits to `value`, and gives their number.
  ptrdiff_t read_digits(uint64_t& value) {
    const char* const start = at_;
    for (; is_digit(peek()); ++at_) value = value * 10 + static_cast<uint64_t>(*at_ - '0');
    return at_ - start;
  }

  // As read_digits, but takes up to eight in one step.
  ptrdiff_t read_many_digits(uint64_t& value) {
    const char* const start = at_;
    while (std::endian::native == std::endian::little && end_ - at_ >= 8) {
      uint64_t bytes;
      std::memcpy(&bytes, at_, 8);
      bytes ^= 0x3030'3030'3030'3030;  // a digit becomes its value
      // Sets the top bit of each byte above 9. A carry can only spoil bytes after the first of
      // them.
      const uint64_t others = ((bytes + 0x7676'7676'7676'7676) | bytes) & 0x8080'8080'8080'8080;
      const int count = std::countr_zero(others) / 8;
      if (count == 0) return at_ - start;
      value = value * kWholePowersOfTen[count] + number_of(bytes << (64 - 8 * count));
      at_ += count;
      if (count < 8) return at_ - start;
    }
    read_digits(value);
    return at_ - start;
  }

  bool read_number(double& result) {
    const bool is_negative = read_sign();
    const char* const start = at_;
    uint64_t mantissa = 0;
    ptrdiff_t digits = read_digits(mantissa);
    ptrdiff_t exponent = 0;
    if (peek() == format_.decimal_mark && peek() != format_.delimiter) {
      ++at_;
      exponent = -read_many_digits(mantissa);
      digits -= exponent;
    }
    if (digits == 0) return false;
    if (peek() == 'e' || peek() == 'E') {
      ++at_;
      const bool is_small = read_sign();
      uint64_t written = 0;
      const ptrdiff_t length = read_digits(written);
      if (length == 0 || length > kMaxExponentDigits) return false;
      exponent += static_cast<ptrdiff_t>(written) * (is_small ? -1 : 1);
    }

    // Where both the digits and the power of ten are exact doubles, one operation rounds correctly.
    const auto power = static_cast<size_t>(exponent < 0 ? -exponent : exponent);
    double value;
    if (digits <= kMaxMantissaDigits && mantissa <= uint64_t{1} << 53 &&
        power < kPowersOfTen.size()) {
      const auto exact = static_cast<double>(static_cast<int64_t>(mantissa));
      value = exponent < 0 ? exact / kPowersOfTen[power] : exact * kPowersOfTen[power];
    } else if (const auto converted = convert_long_number({start, at_})) {
      value = *converted;
    } else {
      return false;
    }
    // This avoids a branch, which the changing signs of a signal would make hard to predict.
    result = value * (1 - 2 * is_negative);
    return true;
  }

  const char* at_;
  const char* const end_;
  const RowFormat format_;
};

}  // namespace

RowsRead read_plain_rows(std::string_view text, const RowFormat& format, std::span<double> samples,
                         std::span<double> axis) {
  const auto width = static_cast<size_t>(std::ranges::count(format.uses, CellUse::Channel));
  if (width == 0) return {};
  const size_t room = std::min(samples.size() / width, axis.size());

  RowsRead read;
  for (RowScanner scanner(text, format); read.rows < room;) {
    axis[read.rows] = std::numeric_limits<double>::quiet_NaN();
    if (!scanner.read_row(&samples[read.rows * width], axis[read.rows])) break;
    ++read.rows;
    read.bytes = static_cast<size_t>(scanner.position() - text.data());
  }
  return read;
}

}  // namespace ringdaq::io
