#include "io/text_format.h"

#include <chrono>
#include <cstdio>

namespace ringdaq::io {

void append_time(std::string& text, Time time, int decimals) {
  using namespace std::chrono;
  constexpr Time kNanosecondsPerSecond = 1'000'000'000;
  const Time fraction =
      (time % kNanosecondsPerSecond + kNanosecondsPerSecond) % kNanosecondsPerSecond;
  const sys_seconds moment(
      seconds(time / kNanosecondsPerSecond - (time % kNanosecondsPerSecond < 0)));
  const auto midnight = floor<days>(moment);
  const year_month_day date(midnight);
  const auto second = static_cast<int>((moment - midnight).count());

  constexpr size_t kWholeSecondsLength = sizeof "2026-12-20T09:30:00." - 1;
  char digits[96];
  std::snprintf(digits, sizeof digits, "%04d-%02u-%02uT%02d:%02d:%02d.%09d",
                static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                static_cast<unsigned>(date.day()), second / 3600, second / 60 % 60, second % 60,
                static_cast<int>(fraction));
  text.append(digits, kWholeSecondsLength + decimals) += 'Z';
}

}  // namespace ringdaq::io
