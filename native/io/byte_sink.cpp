#include "io/byte_sink.h"

#include "io/packet_framer.h"

namespace ringdaq::io {
namespace {

class SampleSink final : public ByteSink {
 public:
  explicit SampleSink(Feed& feed) : feed_(feed) {}

  void write(std::span<const std::byte> bytes) override {
    feed_.leave_unread(bytes.size() - feed_.write(bytes));
  }
  void lose(uint64_t bytes, GapCause cause) override { feed_.lose(bytes, cause); }
  void arrived_at(Time time) override { feed_.arrived_at(time); }
  void leave_unread(uint64_t bytes) override { feed_.leave_unread(bytes); }
  void outage() override { feed_.outage(); }

 private:
  Feed& feed_;
};

}  // namespace

std::unique_ptr<ByteSink> make_byte_sink(Feed& feed, const std::optional<Framing>& framing) {
  if (framing) return std::make_unique<PacketFramer>(feed, *framing);
  return std::make_unique<SampleSink>(feed);
}

}  // namespace ringdaq::io
