#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "io/feed.h"
#include "io/packet_layout.h"

namespace ringdaq::io {

// Takes a stream of bytes, and passes the samples in it to a feed. Source thread.
class ByteSink {
 public:
  // Longer than a byte takes at 300 baud, and than a USB adapter holds bytes back.
  static constexpr auto kPause = std::chrono::milliseconds(50);

  virtual ~ByteSink() = default;

  // Waits for room in the ring. After a stop, bytes that do not fit are left unread.
  virtual void write(std::span<const std::byte> bytes) = 0;
  // So many bytes are missing here.
  virtual void lose(uint64_t bytes, GapCause cause) = 0;
  // These are as in Feed.
  virtual void arrived_at(Time time) = 0;
  virtual void leave_unread(uint64_t bytes) = 0;
  virtual void outage() = 0;

  // Whether it holds bytes back, and wants pause() if no more arrive within kPause.
  virtual bool awaits_pause() const { return false; }
  virtual void pause() {}
  // No more bytes follow. It is called after a failure too.
  virtual void finish() {}
};

// Without a `framing`, all bytes are samples.
std::unique_ptr<ByteSink> make_byte_sink(Feed& feed, const std::optional<Framing>& framing);

}  // namespace ringdaq::io
