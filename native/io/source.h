#pragma once

#include <memory>
#include <thread>

#include "io/feed.h"
#include "io/producer.h"

namespace ringdaq::io {

// The thread that runs a producer into a feed, and then ends the ring's stream. For one thread.
class Source {
 public:
  Source(std::unique_ptr<Feed> feed, std::unique_ptr<Producer> producer);
  Source(const Source&) = delete;
  // Without stop() before it, a stream that is still open fails with ERR_WRITER_LOST.
  ~Source();

  // Whether the thread has let go of its input.
  bool finished() const;

  // Whether a full ring holds it back.
  bool is_waiting() const;

  // Ends the stream after the frames that were read so far, and waits for that. See Feed::stop.
  void stop(uint64_t unread_bytes = 0);

 private:
  struct Run;

  std::shared_ptr<Run> run_;
  std::thread thread_;
};

}  // namespace ringdaq::io
