#include "io/packet_framer.h"

#include <string>
#include <utility>

namespace ringdaq::io {
namespace {

using Then = PacketFinder::Then;

// A search over so many packets' worth of bytes points to wrong settings rather than to noise.
constexpr uint64_t kLongSearchPackets = 16;

const char* explanation_of(PacketFinder::Objection objection) {
  switch (objection) {
    case PacketFinder::Objection::NoSync:
      return "the sync word is not in them. Check sync, and for a serial port the baud rate";
    case PacketFinder::Objection::WrongChecksum:
      return "the sync word is there, but the checksum is wrong. Check packet, checksum and its "
             "byte order";
    case PacketFinder::Objection::NoSuccessor:
      return "the sync word is there, but the next packet does not follow. Check packet and "
             "counter";
    case PacketFinder::Objection::Tie:
      break;
  }
  return "packets could start at more than one place. A counter or a checksum would tell which";
}

}  // namespace

PacketFramer::PacketFramer(Feed& feed, Framing framing)
    : feed_(feed), framing_(std::move(framing)) {
  if (framing_.payload_bytes() % feed.frame_bytes() != 0) {
    throw Error("ERR_OUT_OF_RANGE", "A packet must hold whole frames");
  }
}

void PacketFramer::write(std::span<const std::byte> bytes) {
  if (bytes.empty()) return;
  // Held bytes are moved only once as many were used, which keeps the cost per byte constant.
  if (used_ >= held()) {
    buffer_.erase(buffer_.begin(), buffer_.begin() + std::exchange(used_, 0));
  }
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
  arrivals_.push_back({offset_ + held(), arrival_ ? *arrival_ : steady_time()});
  paused_ = false;
  scan(Then::More);
}

// The packet that this cuts is counted with the next one that is found.
void PacketFramer::lose(uint64_t bytes, GapCause) {
  scan(Then::End);
  skip(held());
  finder_.skip(bytes);
}

void PacketFramer::outage() {
  scan(Then::End);
  advance(held());
  finder_.restart();
  feed_.outage();
}

void PacketFramer::pause() {
  paused_ = true;
  scan(Then::Pause);
}

void PacketFramer::finish() {
  scan(Then::End);
  const uint64_t rest = finder_.skipped() + held();
  if (finder_.skipped() > 0 && packets_in(rest) > 0) {
    if (!finder_.has_found_any()) warn_of_search();
    lose_packets(packets_in(rest), GapCause::BadData, true);
  } else if (rest > 0 && !feed_.done()) {
    feed_.warn("The last packet of " + feed_.name() + " is partial, and is left out: it has " +
               std::to_string(rest) + " of " + std::to_string(framing_.packet_bytes) + " bytes");
  }
  feed_.leave_unread((held() + unread_) / framing_.packet_bytes * framing_.payload_bytes());
}

void PacketFramer::scan(Then then) {
  while (held() >= framing_.packet_bytes) {
    const auto bytes = std::span<const std::byte>(buffer_).subspan(used_);
    const auto verdict = finder_.judge(bytes, then);
    if (verdict.is_packet) {
      deliver(bytes.first(framing_.packet_bytes));
    } else if (verdict.skipped > 0) {
      skip(verdict.skipped);
    } else {
      break;
    }
  }
}

void PacketFramer::deliver(std::span<const std::byte> packet) {
  count_missing_before(packet);
  finder_.take(packet);
  has_warned_ = false;

  // A packet's arrival time is that of its last byte, however long it was held.
  advance(packet.size() - 1);
  const Time arrival = arrivals_.front().time;
  advance(1);
  if (arrival != std::exchange(last_arrival_, arrival)) feed_.arrived_at(arrival);

  const auto payload = packet.subspan(framing_.layout.header_bytes, framing_.payload_bytes());
  feed_.leave_unread(payload.size() - feed_.write(payload));
}

void PacketFramer::count_missing_before(std::span<const std::byte> packet) {
  const uint64_t skipped = finder_.skipped();
  const size_t length = framing_.packet_bytes;
  if (!finder_.has_found_any()) {
    // Less than a packet is the end of one that was under way when the stream was joined.
    if (skipped >= length - 1 && skipped > 0) {
      lose_packets((skipped + 1) / length, GapCause::BadData, true);
    }
  } else if (framing_.layout.counter_bytes > 0) {
    count_by_counter(packet);
  } else if (packets_in(skipped) > 0) {
    lose_packets(packets_in(skipped), GapCause::BadData, skipped % length != 0);
  } else if (skipped > 0) {
    feed_.gap(0, GapCause::BadData, false);  // stray bytes, or all that is left of a packet
  }
}

void PacketFramer::count_by_counter(std::span<const std::byte> packet) {
  const PacketLayout& layout = framing_.layout;
  const uint64_t missing = finder_.counter_gap(packet);
  const uint64_t skipped = finder_.skipped();
  if (missing == 0 && skipped == 0) return;

  // A device that reboots counts from 0 again, which may look like a long step ahead.
  constexpr uint64_t kLongStep = 16;
  const bool is_reset = layout.counter_of(packet) == 0 && missing > packets_in(skipped) + kLongStep;
  if (packets_in(skipped) > layout.longest_gap()) {
    lose_packets(packets_in(skipped), GapCause::BadData, true);  // the counter may have wrapped
  } else if (is_reset || missing > layout.longest_gap()) {
    feed_.warn("The packet counter of " + feed_.name() + " started anew, as after a reboot");
    feed_.outage();
  } else if (missing > 0) {
    lose_packets(missing, skipped > 0 ? GapCause::BadData : GapCause::CounterGap, false);
  } else {
    feed_.warn("Bytes between the packets of " + feed_.name() + " were skipped");
  }
}

void PacketFramer::lose_packets(uint64_t packets, GapCause cause, bool estimated) {
  feed_.lose(packets * framing_.payload_bytes(), cause, estimated);
}

// To the nearest whole one.
uint64_t PacketFramer::packets_in(uint64_t bytes) const {
  return (bytes + framing_.packet_bytes / 2) / framing_.packet_bytes;
}

void PacketFramer::advance(size_t bytes) {
  used_ += bytes;
  offset_ += bytes;
  while (!arrivals_.empty() && arrivals_.front().end <= offset_) arrivals_.pop_front();
}

void PacketFramer::skip(size_t bytes) {
  advance(bytes);
  finder_.skip(bytes);
  if (finder_.skipped() >= kLongSearchPackets * framing_.packet_bytes) warn_of_search();
}

void PacketFramer::warn_of_search() {
  if (std::exchange(has_warned_, true)) return;
  feed_.warn("Bytes arrive from " + feed_.name() +
             " that make no packet: " + explanation_of(finder_.objection()));
}

}  // namespace ringdaq::io
