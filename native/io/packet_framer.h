#pragma once

#include <deque>
#include <vector>

#include "io/byte_sink.h"
#include "io/packet_finder.h"

namespace ringdaq::io {

// Passes on the samples of the packets in a stream of bytes, and accounts for those that are
// missing. It holds bytes back until the finder can judge them. Source thread.
class PacketFramer final : public ByteSink {
 public:
  // Throws ERR_OUT_OF_RANGE unless a packet holds whole frames.
  PacketFramer(Feed& feed, Framing framing);

  void write(std::span<const std::byte> bytes) override;
  void lose(uint64_t bytes, GapCause cause) override;
  void arrived_at(Time time) override { arrival_ = time; }
  void leave_unread(uint64_t bytes) override { unread_ += bytes; }
  void outage() override;
  bool awaits_pause() const override { return !paused_ && held() >= framing_.packet_bytes; }
  void pause() override;
  void finish() override;

 private:
  // The bytes of one write. `end` counts from the start of the stream.
  struct Arrival {
    uint64_t end;
    Time time;
  };

  size_t held() const { return buffer_.size() - used_; }
  void scan(PacketFinder::Then then);
  void deliver(std::span<const std::byte> packet);
  void count_missing_before(std::span<const std::byte> packet);
  void count_by_counter(std::span<const std::byte> packet);
  void lose_packets(uint64_t packets, GapCause cause, bool estimated);
  uint64_t packets_in(uint64_t bytes) const;
  void advance(size_t bytes);
  void skip(size_t bytes);
  void warn_of_search();

  Feed& feed_;
  const Framing framing_;
  PacketFinder finder_{framing_};

  std::vector<std::byte> buffer_;
  size_t used_ = 0;      // of the buffer
  uint64_t offset_ = 0;  // of the first byte that is held, in the stream
  bool paused_ = false;
  bool has_warned_ = false;  // of this search
  uint64_t unread_ = 0;

  std::optional<Time> arrival_;  // of the next write, unless that is just now
  std::deque<Arrival> arrivals_;
  Time last_arrival_ = 0;  // that the feed was told
};

}  // namespace ringdaq::io
