#include "io/relay.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "core/ring_reader.h"
#include "io/byte_sink.h"
#include "io/datagram_sink.h"

namespace ringdaq::io {
namespace {

class Relay final : public Producer {
 public:
  Relay(std::shared_ptr<Ring> ring, RelayOptions options)
      : reader_(std::move(ring)), options_(std::move(options)) {
    if (reader_.ring().frame_bytes() != 1) throw malformed();
  }

  // A stop ends only the waits. So the messages that are there by then are still passed on, and no
  // more follow, since their writer is the thread that stops us.
  void run(Feed& feed) override {
    bytes_ = make_byte_sink(feed, options_.framing);
    if (options_.datagrams) packets_ = make_datagram_sink(feed, *options_.datagrams);
    RelayHeader header;
    while (!feed.is_complete() && wait(feed, sizeof header)) {
      std::memcpy(&header, reader_.peek(sizeof header).data(), sizeof header);
      reader_.consume(sizeof header);
      pass_on(feed, header);
    }
  }

  void finish() override {
    if (bytes_) bytes_->finish();
    if (packets_) packets_->finish();
  }

  void interrupt() override { reader_.interrupt(); }

 private:
  static Error malformed() { return Error("ERR_OUT_OF_RANGE", "A relayed message is malformed"); }

  static GapCause cause_in(const RelayHeader& header) {
    if (header.detail / 2 >= kGapCauseCount) throw malformed();
    return static_cast<GapCause>(header.detail / 2);
  }

  bool wait(Feed& feed, size_t bytes) {
    if (reader_.available() < bytes) feed.publish();
    if (bytes_->awaits_pause() &&
        reader_.wait(bytes, Clock::now() + ByteSink::kPause) == WaitResult::TimedOut) {
      bytes_->pause();
      feed.publish();
    }
    return reader_.wait(bytes) == WaitResult::Ready;
  }

  void pass_on(Feed& feed, const RelayHeader& header) {
    const auto count = static_cast<uint64_t>(header.value);
    switch (header.kind) {
      case RelayHeader::kBytes:
        return pass_bytes(feed, count);
      case RelayHeader::kPacket:
        if (!packets_) throw malformed();
        if (!wait(feed, count)) return;
        packets_->accept(reader_.peek(count));
        reader_.consume(count);
        return;
      case RelayHeader::kDroppedPackets:
        if (!packets_) throw malformed();
        return packets_->dropped(count, GapCause::Overrun);
      case RelayHeader::kGap:
        return feed.gap(count, cause_in(header), header.detail % 2);
      case RelayHeader::kLostBytes:
        return bytes_->lose(count, cause_in(header));
      case RelayHeader::kOutage:
        return bytes_->outage();
      // Once frames were left unread, a time would go to the wrong one.
      case RelayHeader::kStamp:
        if (!feed.has_left_unread()) feed.stamp(header.value, std::exchange(next_rate_, 0));
        return;
      case RelayHeader::kRate:
        next_rate_ = std::bit_cast<double>(header.value);
        return;
      case RelayHeader::kArrival:
        return bytes_->arrived_at(header.value);
    }
    throw malformed();
  }

  void pass_bytes(Feed& feed, uint64_t left) {
    while (left > 0 && !feed.is_complete() && wait(feed, 1)) {
      const auto bytes = reader_.peek(std::min<uint64_t>(left, reader_.available()));
      bytes_->write(bytes);
      reader_.consume(bytes.size());
      left -= bytes.size();
    }
    // At a stop, the rest of the message has arrived too, though only in JavaScript.
    if (feed.done()) bytes_->leave_unread(left);
  }

  RingReader reader_;
  const RelayOptions options_;
  std::unique_ptr<ByteSink> bytes_;
  std::unique_ptr<DatagramSink> packets_;
  double next_rate_ = 0;
};

}  // namespace

std::unique_ptr<Producer> relay(std::shared_ptr<Ring> ring, RelayOptions options) {
  return std::make_unique<Relay>(std::move(ring), std::move(options));
}

}  // namespace ringdaq::io
