#pragma once

#include "io/feed.h"

namespace ringdaq::io {

// One kind of source: a descriptor, a socket, another ring or a simulation.
class Producer {
 public:
  virtual ~Producer() = default;

  // Fills the feed until the input ends or the feed is done. After a stop, it first passes on or
  // counts what has arrived by then. Throws Error. Source thread.
  virtual void run(Feed& feed) = 0;

  // After run(), even one that threw: passes on or counts what it still holds. Source thread.
  virtual void finish() {}

  // Ends a wait for input, now or later. Any thread, after the feed was stopped.
  virtual void interrupt() {}
};

}  // namespace ringdaq::io
