#pragma once

#include <optional>

#include "io/datagram_sink.h"

namespace ringdaq::io {

// Audio in RTP (RFC 3550). Its packets vary in size, but their timestamps count frames, and so tell
// exactly how many are missing. It follows one sender at a time.
class RtpStream final : public DatagramSink {
 public:
  explicit RtpStream(Feed& feed) : DatagramSink(feed) {}

  // Throws ERR_SOURCE_LOST if the timestamps show that frames have another size than the feed's.
  void accept(std::span<const std::byte> datagram) override;
  void dropped(uint64_t packets, GapCause cause) override;
  void finish() override;

  struct Header {
    uint32_t sender;
    uint8_t payload_type;
    uint16_t sequence;
    uint32_t timestamp;
    size_t payload_bytes;
  };

 private:
  bool continues_stream(const Header& header);
  void check_frame_size(const Header& header);
  void start_anew();

  std::optional<Header> last_;  // that was delivered
  Deadline last_heard_{};
  int misfits_ = 0;  // packets whose timestamps point to another frame size
  bool is_frame_size_confirmed_ = false;

  // Since the last packet. The next one's timestamp will tell how much they held.
  uint64_t dropped_ = 0;
  GapCause drop_cause_ = GapCause::KernelDrop;
};

}  // namespace ringdaq::io
