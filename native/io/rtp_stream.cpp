#include "io/rtp_stream.h"

#include <string>

namespace ringdaq::io {
namespace {

// After so long a silence, a new sender ID means that the sender has restarted. Before that, it
// means a second sender.
constexpr auto kSenderTimeout = std::chrono::milliseconds(250);
// How far back a sequence number may step and still mean a late or repeated packet.
constexpr uint16_t kMaxMisorder = 256;
constexpr int kMaxMisfits = 4;

struct RtpPacket {
  RtpStream::Header header;
  std::span<const std::byte> payload;
};

std::optional<RtpPacket> parse_rtp(std::span<const std::byte> datagram) {
  constexpr size_t kFixedBytes = 12;
  const auto field = [&](size_t offset, size_t bytes) {
    return static_cast<uint32_t>(read_unsigned(datagram.subspan(offset, bytes), true));
  };
  if (datagram.size() < kFixedBytes) return std::nullopt;
  const uint32_t flags = field(0, 1);
  const bool has_padding = flags & 0x20, has_extension = flags & 0x10;
  const size_t version = flags >> 6, contributors = flags & 0x0f;
  if (version != 2) return std::nullopt;

  size_t start = kFixedBytes + 4 * contributors;
  if (has_extension) {
    if (start + 4 > datagram.size()) return std::nullopt;
    start += 4 + 4 * field(start + 2, 2);
  }
  const size_t padding = has_padding ? field(datagram.size() - 1, 1) : 0;
  if (start + padding > datagram.size()) return std::nullopt;
  const auto payload = datagram.subspan(start, datagram.size() - start - padding);
  return RtpPacket{{.sender = field(8, 4),
                    .payload_type = static_cast<uint8_t>(field(1, 1) & 0x7f),
                    .sequence = static_cast<uint16_t>(field(2, 2)),
                    .timestamp = field(4, 4),
                    .payload_bytes = payload.size()},
                   payload};
}

// A sender's reports may come to the same port (RFC 5761).
bool is_rtcp(std::span<const std::byte> datagram) {
  return datagram.size() >= 2 && datagram[1] >= std::byte{192} && datagram[1] <= std::byte{223};
}

}  // namespace

void RtpStream::accept(std::span<const std::byte> datagram) {
  if (is_rtcp(datagram)) return;
  const auto packet = parse_rtp(datagram);
  if (!packet) return feed_.warn("Packets that are not RTP were ignored");
  const auto& [header, payload] = *packet;
  if (payload.empty()) return;

  const Deadline now = Clock::now();
  if (last_ && (header.sender != last_->sender || header.payload_type != last_->payload_type)) {
    if (now - last_heard_ < kSenderTimeout || header.sender == last_->sender) {
      return feed_.warn("RTP packets of another sender or payload type were ignored");
    }
    start_anew();
  }
  if (payload.size() % feed_.frame_bytes() != 0) {
    return feed_.warn("RTP packets were left out, since they do not hold whole frames of " +
                      std::to_string(feed_.frame_bytes()) +
                      " bytes. Check the format and the channels");
  }
  if (last_ && !continues_stream(header)) return;
  dropped_ = 0;
  last_ = header;
  deliver(payload);
  last_heard_ = Clock::now();  // delivering may have waited
}

// Logs what is missing before this packet. False if the packet comes too late.
bool RtpStream::continues_stream(const Header& header) {
  const auto last_frames = static_cast<uint32_t>(last_->payload_bytes / feed_.frame_bytes());
  const auto missing = static_cast<int32_t>(header.timestamp - last_->timestamp - last_frames);
  const bool is_next = header.sequence == static_cast<uint16_t>(last_->sequence + 1);
  if (is_next && !is_frame_size_confirmed_) check_frame_size(header);

  if (missing > 0) {
    feed_.gap(missing, dropped_ > 0 ? drop_cause_ : GapCause::CounterGap, false);
  } else if (missing < 0 && !is_next) {
    if (static_cast<uint16_t>(last_->sequence - header.sequence) < kMaxMisorder) {
      feed_.warn("Packets that arrived twice, or after later ones, were left out");
      return false;
    }
    start_anew();
  }
  return true;
}

// For the packet right after the last one. A wrong size would otherwise pass for many small gaps.
void RtpStream::check_frame_size(const Header& header) {
  const uint32_t frames = header.timestamp - last_->timestamp;
  if (frames == 0 || last_->payload_bytes % frames != 0) return;
  const size_t frame_bytes = last_->payload_bytes / frames;
  is_frame_size_confirmed_ = frame_bytes == feed_.frame_bytes();
  if (is_frame_size_confirmed_ || ++misfits_ < kMaxMisfits) return;
  throw Error("ERR_SOURCE_LOST",
              "Cannot read " + feed_.name() + ": its timestamps show frames of " +
                  std::to_string(frame_bytes) + " bytes, but the format and the channels make " +
                  std::to_string(feed_.frame_bytes()));
}

void RtpStream::start_anew() {
  feed_.warn("The RTP sender started anew");
  feed_.outage();
  last_.reset();
}

void RtpStream::dropped(uint64_t packets, GapCause cause) {
  if (!last_) return lose_packets(packets, cause);
  dropped_ += packets;
  drop_cause_ = cause;
}

void RtpStream::finish() {
  if (dropped_ > 0) lose_packets(dropped_, drop_cause_);
}

}  // namespace ringdaq::io
