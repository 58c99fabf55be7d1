#pragma once

#include <chrono>
#include <string>

#include "core/ring.h"
#include "io/feed.h"

namespace ringdaq::io {

// Passes the warnings of an input ring on to a feed, a few times a second. Source thread.
class WarningForwarder {
 public:
  Deadline due() const { return due_; }

  void forward(Ring& input, Feed& feed) {
    for (const std::string& text : input.warnings()) feed.warn(text);
    due_ = Clock::now() + kInterval;
  }

  void forward_if_due(Ring& input, Feed& feed) {
    if (Clock::now() >= due_) forward(input, feed);
  }

 private:
  static constexpr auto kInterval = std::chrono::milliseconds(250);

  Deadline due_{};
};

}  // namespace ringdaq::io
