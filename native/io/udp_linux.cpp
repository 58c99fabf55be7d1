#include <linux/sock_diag.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <thread>
#include <utility>

#include "io/datagram_sink.h"
#include "io/descriptor.h"
#include "io/poller_linux.h"

namespace ringdaq::io {
namespace {

using namespace std::chrono_literals;

constexpr unsigned kBatch = 64;
// Holds any datagram. The extra cache lines keep the slots from sharing the same cache sets.
constexpr size_t kSlotBytes = 65536 + 17 * 64;
constexpr int kQuietMilliseconds = 10;

class UdpReceiver final : public Producer {
 public:
  UdpReceiver(const addrinfo& address, std::string name, UdpOptions& options)
      : name_(std::move(name)),
        layout_(options.layout),
        poller_(socket(address.ai_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), name_) {
    // Only a privileged process may exceed net.core.rmem_max.
    if (!set(SO_RCVBUFFORCE, options.buffer_bytes)) set(SO_RCVBUF, options.buffer_bytes);
    if (options.is_group) join(address, options.interface_name);
    if (!set(SO_RXQ_OVFL, 1) || bind(input(), address.ai_addr, address.ai_addrlen) != 0) {
      throw system_error("ERR_SOURCE_OPEN", "Cannot listen on " + name_);
    }
    options.port = bound_port();
    sleep_ = safe_sleep();
    for (unsigned i = 0; i < kBatch; i++) {
      vectors_[i] = {slots_.get() + i * kSlotBytes, kSlotBytes};
      messages_[i].msg_hdr.msg_iov = &vectors_[i];
      messages_[i].msg_hdr.msg_iovlen = 1;
      messages_[i].msg_hdr.msg_control = controls_[i].bytes;
    }
  }

  void run(Feed& feed) override {
    packets_ = make_datagram_sink(feed, layout_);
    DatagramSink& packets = *packets_;
    Deadline last_arrival{};
    while (!feed.done()) {
      const unsigned count = receive(packets);
      feed.publish();
      if (count == kBatch) continue;

      // Being woken costs more than several packets do. While they come densely, let some gather.
      const Deadline now = Clock::now();
      if (count > 0 && now - std::exchange(last_arrival, now) < 4 * sleep_) {
        std::this_thread::sleep_for(sleep_);
      } else if (!poller_.wait(kQuietMilliseconds)) {
        count_last_drops(packets);
        poller_.wait();
      }
    }
    receive_queued(packets);
  }

  void finish() override {
    if (packets_) packets_->finish();
  }

  void interrupt() override { poller_.interrupt(); }

 private:
  struct Control {
    alignas(cmsghdr) std::byte bytes[CMSG_SPACE(sizeof(uint32_t))];
  };

  int input() const { return poller_.descriptor(); }

  bool set(int option, int value) {
    return setsockopt(input(), SOL_SOCKET, option, &value, sizeof value) == 0;
  }

  // Before the socket is bound. Other programs may listen to the same group and port.
  void join(const addrinfo& group, const std::string& interface_name) {
    group_req request{};
    request.gr_interface = interface_name.empty() ? 0 : if_nametoindex(interface_name.c_str());
    std::memcpy(&request.gr_group, group.ai_addr, group.ai_addrlen);
    const int level = group.ai_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;
    if (set(SO_REUSEADDR, 1) &&
        setsockopt(input(), level, MCAST_JOIN_GROUP, &request, sizeof request) == 0) {
      return;
    }
    if (errno != ENODEV) throw system_error("ERR_SOURCE_OPEN", "Cannot listen on " + name_);
    throw Error("ERR_SOURCE_OPEN",
                "Cannot listen on " + name_ + ": no route leads to that group. Give the interface");
  }

  uint16_t bound_port() const {
    sockaddr_in6 bound{};  // the port lies where it does in sockaddr_in
    socklen_t length = sizeof bound;
    getsockname(input(), reinterpret_cast<sockaddr*>(&bound), &length);
    return ntohs(bound.sin6_port);
  }

  std::array<uint32_t, SK_MEMINFO_VARS> memory_info() const {
    std::array<uint32_t, SK_MEMINFO_VARS> info{};
    info[SK_MEMINFO_DROPS] = drops_;
    socklen_t length = sizeof info;
    getsockopt(input(), SOL_SOCKET, SO_MEMINFO, info.data(), &length);
    return info;
  }

  // A sleep so short that even a 10 Gbit/s link fills little of the buffer meanwhile. Sleeps last
  // some 50 µs longer than asked, so for a small buffer it is 0.
  std::chrono::nanoseconds safe_sleep() const {
    const std::chrono::nanoseconds length(memory_info()[SK_MEMINFO_RCVBUF] / 16);
    return length < 100us ? 0ns : std::min<std::chrono::nanoseconds>(length, 1ms);
  }

  unsigned receive(DatagramSink& packets) {
    for (mmsghdr& message : messages_) message.msg_hdr.msg_controllen = sizeof(Control);
    const int count = recvmmsg(input(), messages_.data(), kBatch, 0, nullptr);
    if (count < 0) {
      if (errno == EAGAIN || errno == EINTR) return 0;
      throw system_error("ERR_SOURCE_LOST", "Lost " + name_);
    }
    for (int i = 0; i < count; i++) {
      // Each packet tells how many the socket had dropped when it arrived, unless that is none.
      if (const cmsghdr* control = CMSG_FIRSTHDR(&messages_[i].msg_hdr)) {
        uint32_t drops;
        std::memcpy(&drops, CMSG_DATA(control), sizeof drops);
        count_drops(packets, drops);
      }
      packets.accept({slots_.get() + i * kSlotBytes, messages_[i].msg_len});
    }
    return static_cast<unsigned>(count);
  }

  // What is queued at a stop has arrived, so it goes into the ring or counts as an overrun. The
  // kernel charges the queue more for each packet than this does. So all of them are read, and yet
  // a sender that goes on cannot keep us here.
  void receive_queued(DatagramSink& packets) {
    constexpr int64_t kLeastOverheadBytes = 256;
    const auto info = memory_info();
    for (int64_t left = info[SK_MEMINFO_RMEM_ALLOC]; left > 0;) {
      const unsigned count = receive(packets);
      if (count == 0) break;
      for (unsigned i = 0; i < count; i++) left -= messages_[i].msg_len + kLeastOverheadBytes;
    }
    count_drops(packets, info[SK_MEMINFO_DROPS]);
  }

  // No packet follows the end of a burst to tell of its drops. With the queue empty, they lie here.
  void count_last_drops(DatagramSink& packets) {
    const uint32_t drops = memory_info()[SK_MEMINFO_DROPS];
    if (drops != drops_ && recv(input(), nullptr, 0, MSG_PEEK) < 0) count_drops(packets, drops);
  }

  void count_drops(DatagramSink& packets, uint32_t drops) {
    const auto fresh = static_cast<int32_t>(drops - drops_);  // the kernel's count wraps around
    if (fresh <= 0) return;
    drops_ = drops;
    packets.dropped(fresh, GapCause::KernelDrop);
  }

  const std::string name_;
  const PacketLayout layout_;
  Poller poller_;
  std::unique_ptr<DatagramSink> packets_;
  std::chrono::nanoseconds sleep_{};
  uint32_t drops_ = 0;

  // Left uninitialised, so only the pages that packets reach take memory.
  const std::unique_ptr<std::byte[]> slots_{new std::byte[kBatch * kSlotBytes]};
  std::array<iovec, kBatch> vectors_{};
  std::array<Control, kBatch> controls_{};
  std::array<mmsghdr, kBatch> messages_{};
};

}  // namespace

std::unique_ptr<Producer> receive_udp(UdpOptions& options) {
  const std::string port = std::to_string(options.port);
  const std::string name = "UDP port " + port + " of " + options.address;
  addrinfo hints{};
  hints.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* found = nullptr;
  if (const int failure = getaddrinfo(options.address.c_str(), port.c_str(), &hints, &found)) {
    throw Error("ERR_SOURCE_OPEN", "Cannot listen on " + name + ": " + gai_strerror(failure));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> address(found, freeaddrinfo);
  return std::make_unique<UdpReceiver>(*address, name, options);
}

}  // namespace ringdaq::io
