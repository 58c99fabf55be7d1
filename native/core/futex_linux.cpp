#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <ctime>

#include "core/futex.h"

namespace ringdaq::futex {
namespace {

// futex_waitv(2), declared here so that old kernel headers can build it.
constexpr long kWaitVectorCall = 449;
constexpr size_t kWaitVectorMax = 128;
constexpr uint32_t kWordIs32Bits = 2;
struct WaitVectorEntry {
  uint64_t value;
  uint64_t address;
  uint32_t flags;
  uint32_t reserved;
};

int operation(int name, bool shared) { return shared ? name : name | FUTEX_PRIVATE_FLAG; }

}  // namespace

void wait(const Word& word, uint32_t while_equal, bool shared, Deadline deadline) {
  // The bitset form takes an absolute time on CLOCK_MONOTONIC, which is steady_clock's.
  const int64_t time = std::chrono::nanoseconds(deadline.time_since_epoch()).count();
  const timespec end{time / 1'000'000'000, time % 1'000'000'000};
  syscall(SYS_futex, &word, operation(FUTEX_WAIT_BITSET, shared), while_equal,
          deadline == kNever ? nullptr : &end, nullptr, FUTEX_BITSET_MATCH_ANY);
}

void wake_all(const Word& word, bool shared) {
  syscall(SYS_futex, &word, operation(FUTEX_WAKE, shared), INT_MAX, nullptr, nullptr, 0);
}

size_t max_watches() {
  // A kernel that has the call refuses the empty list with EINVAL.
  static const bool supported =
      syscall(kWaitVectorCall, nullptr, 0, 0, nullptr, 0) < 0 && errno == EINVAL;
  return supported ? kWaitVectorMax : 1;
}

void wait_any(std::span<const Watch> watches) {
  if (watches.size() == 1) return wait(*watches[0].word, watches[0].while_equal, true);
  std::array<WaitVectorEntry, kWaitVectorMax> entries;
  size_t count = 0;
  for (const auto& [word, while_equal] : watches) {
    entries.at(count++) = {while_equal, reinterpret_cast<uintptr_t>(word), kWordIs32Bits, 0};
  }
  syscall(kWaitVectorCall, entries.data(), count, 0, nullptr, 0);
}

}  // namespace ringdaq::futex
