#include <fcntl.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "io/byte_sink.h"
#include "io/descriptor.h"
#include "io/poller_linux.h"
#include "io/serial_marks.h"

namespace ringdaq::io {
namespace {

// The largest pipe that Linux grants without privileges. With the usual 64 KiB, writer and reader
// wake each other too often.
constexpr int kPipeBytes = 1 << 20;
constexpr size_t kBufferBytes = 128 << 10;

class StreamReader final : public Producer {
 public:
  StreamReader(int descriptor, StreamOptions options)
      : options_(std::move(options)),
        poller_(fcntl(descriptor, F_DUPFD_CLOEXEC, 3), options_.name) {
    struct stat status {};
    fstat(input(), &status);
    is_socket_ = S_ISSOCK(status.st_mode);
    is_file_ = S_ISREG(status.st_mode);
    has_messages_ = is_message_socket(input());
    if (S_ISFIFO(status.st_mode) && fcntl(input(), F_GETPIPE_SZ) < kPipeBytes) {
      fcntl(input(), F_SETPIPE_SZ, kPipeBytes);
    }
    if (is_file_) posix_fadvise(input(), 0, 0, POSIX_FADV_SEQUENTIAL);
    if (options_.is_serial) line_drops_ = count_line_drops();
    if (options_.is_serial || options_.framing) buffer_.resize(kBufferBytes);
  }

  void run(Feed& feed) override {
    if (options_.is_serial) feed.cannot_wait();
    sink_ = make_byte_sink(feed, options_.framing);
    sink_->write(options_.head);
    feed.publish();
    while (!feed.done()) {
      if (sink_->awaits_pause() && !poller_.wait(ByteSink::kPause.count()) && !feed.done()) {
        sink_->pause();
        feed.publish();
      }
      // Waiting comes first, since a FIFO without a writer yet reads as if it had ended, and a
      // descriptor that is shared with other processes cannot be made non-blocking.
      if (!poller_.wait()) continue;
      if (!(has_messages_ ? read_message(feed) : read_bytes(feed, SIZE_MAX))) return;
    }
    if (!is_file_) read_queued(feed);
  }

  void finish() override {
    if (sink_) sink_->finish();
  }

  void interrupt() override { poller_.interrupt(); }

 private:
  int input() const { return poller_.descriptor(); }

  // This and read_message() give the number of bytes taken, or nothing at the end of the input.
  std::optional<size_t> read_bytes(Feed& feed, size_t most) {
    // Bytes that are all samples go straight into the feed.
    const auto room = buffer_.empty() ? feed.room() : std::span(buffer_);
    if (room.empty()) return 0;
    const size_t wanted = std::min(room.size(), most);
    const ssize_t bytes = is_socket_ ? recv(input(), room.data(), wanted, MSG_DONTWAIT)
                                     : read(input(), room.data(), wanted);
    if (bytes <= 0) return outcome_of(bytes < 0 ? errno : 0);
    const auto taken = room.first(static_cast<size_t>(bytes));
    if (options_.is_serial) {
      marks_.decode(taken, *sink_);
    } else if (options_.framing) {
      sink_->write(taken);
    } else {
      feed.fill(taken.size());
    }
    if (line_drops_) report_line_drops(feed);
    feed.publish();
    return bytes;
  }

  // A message socket throws away the part of a message that a read has no room for. So each one is
  // read whole, and waits for the ring in a buffer.
  std::optional<size_t> read_message(Feed& feed) {
    ssize_t bytes = recv(input(), nullptr, 0, MSG_DONTWAIT | MSG_PEEK | MSG_TRUNC);
    if (bytes < 0) return outcome_of(errno);
    message_.resize(std::max(message_.size(), static_cast<size_t>(bytes)));
    bytes = recv(input(), message_.data(), message_.size(), MSG_DONTWAIT);
    if (bytes < 0) return outcome_of(errno);
    // An empty message reads just as the end does.
    if (bytes == 0 && poller_.has_hung_up() && queued_bytes() == 0) return std::nullopt;
    sink_->write(std::span(message_).first(static_cast<size_t>(bytes)));
    feed.publish();
    return bytes;
  }

  // For a read that gave no bytes. A `reason` of 0 is the end of the input.
  std::optional<size_t> outcome_of(int reason) const {
    if (options_.is_serial && (reason == 0 || reason == EIO)) {
      throw Error("ERR_SOURCE_LOST", "Lost " + options_.name + ": the device was disconnected");
    }
    if (reason == 0) return std::nullopt;
    if (reason == EAGAIN || reason == EINTR) return 0;
    throw system_error("ERR_SOURCE_LOST", "Lost " + options_.name, reason);
  }

  size_t queued_bytes() const {
    int bytes = 0;
    return ioctl(input(), FIONREAD, &bytes) == 0 && bytes > 0 ? static_cast<size_t>(bytes) : 0;
  }

  // What is queued at a stop has arrived. What comes later is not waited for.
  void read_queued(Feed& feed) {
    size_t left = queued_bytes();
    while (left > 0 && !feed.room().empty()) {
      const size_t taken =
          (has_messages_ ? read_message(feed) : read_bytes(feed, left)).value_or(0);
      if (taken == 0) break;
      left -= std::min(left, taken);
    }
    sink_->leave_unread(left);
  }

  // Bytes that a UART or its driver had no room for. Not every driver tells.
  std::optional<uint32_t> count_line_drops() const {
    serial_icounter_struct counts{};
    if (ioctl(input(), TIOCGICOUNT, &counts) != 0) return std::nullopt;
    return static_cast<uint32_t>(counts.overrun) + static_cast<uint32_t>(counts.buf_overrun);
  }

  void report_line_drops(Feed& feed) {
    const uint32_t drops = count_line_drops().value_or(*line_drops_);
    if (drops == *line_drops_) return;
    sink_->lose(drops - std::exchange(*line_drops_, drops), GapCause::KernelDrop);
    if (options_.framing) return;
    feed.warn("The serial port overran, so frames may be misaligned from the first gap on");
  }

  StreamOptions options_;
  Poller poller_;
  bool is_socket_ = false;
  bool is_file_ = false;
  bool has_messages_ = false;
  std::unique_ptr<ByteSink> sink_;
  SerialMarks marks_;
  std::vector<std::byte> buffer_;  // for bytes with marks or packets
  std::vector<std::byte> message_;
  std::optional<uint32_t> line_drops_;
};

}  // namespace

bool is_message_socket(int descriptor) {
  int type = SOCK_STREAM;
  socklen_t length = sizeof type;
  getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &length);
  return type != SOCK_STREAM;
}

std::unique_ptr<Producer> read_stream(int descriptor, StreamOptions options) {
  return std::make_unique<StreamReader>(descriptor, std::move(options));
}

}  // namespace ringdaq::io
