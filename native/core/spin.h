#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "core/deadline.h"

#if defined(_M_X64) || defined(__x86_64__)
#include <emmintrin.h>
#endif

namespace ringdaq {

// Waking a sleeping thread takes tens of microseconds, so a waiter first spins for about as long.
// Where that does not pay, it is tried ever more rarely. Thread-safe: a race costs one bad guess.
class AdaptiveSpin {
 public:
  // RINGDAQ_SPIN_US, or 50 microseconds; zero where the process has one core to run on.
  static Clock::duration limit();

  // Whether `ready` came true while spinning. It is asked every `interval`, or as often as can be.
  template <class Ready>
  bool until(Ready& ready, Deadline deadline, Clock::duration interval = {}) {
    if (const uint32_t skips = skips_.load(kRelaxed)) {
      skips_.store(skips - 1, kRelaxed);
      return false;
    }
    Deadline now = Clock::now();
    for (const Deadline end = std::min(deadline, now + limit()); now < end;) {
      const Deadline next_look = now + interval;
      do relax();
      while ((now = Clock::now()) < next_look);
      if (!ready()) continue;
      if (penalty_.load(kRelaxed) != 0) penalty_.store(0, kRelaxed);
      return true;
    }
    const uint32_t penalty = penalty_.load(kRelaxed);
    skips_.store(penalty / 2, kRelaxed);
    penalty_.store(std::min(2 * penalty + 1, kMaxPenalty), kRelaxed);
    return false;
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;
  static constexpr uint32_t kMaxPenalty = 255;

  static void relax() {
#if defined(_M_X64) || defined(__x86_64__)
    _mm_pause();
#elif defined(__aarch64__) && defined(__GNUC__)
    asm volatile("isb");
#endif
  }

  std::atomic<uint32_t> skips_{0};
  std::atomic<uint32_t> penalty_{0};
};

}  // namespace ringdaq
