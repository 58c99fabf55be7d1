#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "core/ring_header.h"
#include "core/stream_events.h"

namespace ringdaq::io {

// Finds the first place where a stream's times jump ahead although no frame is missing. It takes
// the gaps and stamps in order.
class PauseFinder {
 public:
  explicit PauseFinder(double rate) : rate_(rate) {}

  void gap(uint64_t position, uint64_t frames) {
    after_gap_ = position;
    lost_since_last_ += frames;
    if (frames == 0) last_.reset();
  }

  void stamp(const Stamp& stamp) {
    if (!found_ && stamp.position != after_gap_ && is_pause(stamp)) found_ = stamp.position;
    last_ = stamp;
    lost_since_last_ = 0;
  }

  // Gives its position, once.
  std::optional<uint64_t> take_first() {
    return found_ && !std::exchange(is_taken_, true) ? found_ : std::nullopt;
  }

 private:
  // The times of a live source are corrected by less than this.
  static constexpr double kShortestSeconds = 0.01;

  bool is_pause(const Stamp& stamp) const {
    const double rate = last_ && last_->rate > 0 ? last_->rate : rate_;
    if (!last_ || rate == 0) return false;
    const double due =
        static_cast<double>(stamp.position - last_->position + lost_since_last_) / rate;
    const double passed =
        (static_cast<double>(stamp.time) - static_cast<double>(last_->time)) / 1e9;
    return passed - due > std::max(1 / rate, kShortestSeconds);
  }

  const double rate_;
  std::optional<Stamp> last_;
  uint64_t lost_since_last_ = 0;
  uint64_t after_gap_ = kNoPosition;
  std::optional<uint64_t> found_;
  bool is_taken_ = false;
};

}  // namespace ringdaq::io
