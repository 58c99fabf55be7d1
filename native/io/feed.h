#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/error.h"
#include "core/ring_writer.h"
#include "core/signal.h"
#include "io/live_times.h"
#include "io/sample_format.h"

namespace ringdaq::io {

// Turns a source's bytes into a ring's frames: joins split frames, decodes, paces, and logs gaps
// and times. Bytes that need no decoding go straight into the ring. Source thread, unless noted.
class Feed {
 public:
  // Which times frames get, unless the source gives some. See LiveTimes.
  enum class Times { None, OfDay, Steady };

  struct Options {
    std::string name;  // for messages
    SampleFormat format;
    double pace = 0;                // frames a second, or 0 for full speed
    std::optional<uint64_t> bytes;  // how many the source should deliver
    Times times = Times::None;
    // Whether input that has arrived, but finds no room in the ring at a stop, is gone for good.
    bool counts_unread = false;
    // What a recording's sidecar lists, each in the order of their positions.
    std::deque<Gap> gaps = {};
    std::deque<Stamp> stamps = {};
    // Whether a last byte of 0 that makes the length even is padding, as in WAV.
    bool may_end_in_pad = false;
  };

  // How long a source that cannot be held back waits for a full ring.
  static constexpr auto kPatience = std::chrono::milliseconds(50);

  Feed(std::shared_ptr<Ring> ring, Options options);

  const std::string& name() const { return options_.name; }

  // The size of a frame as the source encodes it.
  size_t frame_bytes() const { return frame_bytes_; }

  // Touches the ring's memory, so that the first frames meet no page faults. Call it first.
  void page_in();

  // For a source that loses frames if it has to wait. See RingWriter::ignore_pins.
  void cannot_wait() { writer_.ignore_pins(); }

  // Whether all the bytes that there should be have come.
  bool is_complete() const { return remaining_ == 0; }
  // Whether the source should read no further. After a stop it may still pass on what has arrived.
  bool done() const { return stopped_ || is_complete(); }

  // Where the next bytes go. Empty if no more are wanted, or if the ring is still full at the
  // deadline. After a stop it does not wait.
  std::span<std::byte> room(Deadline deadline = kNever);

  // Says that so much of the room was filled.
  void fill(size_t bytes);

  // Copies into the room, and returns how many bytes were dealt with by the deadline.
  size_t write(std::span<const std::byte> bytes, Deadline deadline = kNever);

  // Shows readers the whole frames so far. A paced feed first waits until they are due.
  void publish();

  // Logs a gap here. A frame that it cuts is lost whole, so that later ones stay aligned.
  void lose(uint64_t bytes, GapCause cause, bool estimated = false);
  // The same for whole frames, or with 0 for an unknown number of them.
  void gap(uint64_t frames, GapCause cause, bool estimated);
  // The source is away from here on. The gap is logged when it is back, or at the end, with a size
  // that is reckoned from the time and the rate.
  void outage();
  // At a stop: so many bytes have arrived, and will not be passed on. The feed takes none after
  // them.
  void leave_unread(uint64_t bytes) { unread_ += bytes; }
  bool has_left_unread() const { return unread_ > 0; }

  // Logs the next frame's time, as the source gives it. Arrival times are not used from then on.
  void stamp(Time time, double rate = 0);
  // The same for the frame that lies `frames` back, after which `lost` frames were lost.
  void stamp_earlier(uint64_t frames, uint64_t lost, Time time, double rate);
  // The next bytes arrived at this steady_time(), rather than just now.
  void arrived_at(Time time);

  void warn(std::string_view text) { writer_.ring().memory().log().warn(text); }

  bool paced() const { return options_.pace > 0; }

  // When a paced feed's next frame is due. The first call starts its clock.
  Deadline due();

  // Counts the frames that are due by now as overrun, and returns their number.
  uint64_t drop_overdue();

  // Ends the ring's stream, after what was filled.
  void finish(const std::optional<Error>& failure);

  // Ends it at once.
  void fail(const Error& error) { writer_.fail(error.code(), error.what()); }

  // Whether it is waiting for room in the ring. Any thread.
  bool is_waiting() const { return is_waiting_; }

  // Makes the feed done, and ends its waits. `unread_bytes` have arrived, but will never reach the
  // producer. Any thread.
  void stop(uint64_t unread_bytes = 0);

 private:
  bool open_block(Deadline deadline);
  bool may_be_pad(std::span<const std::byte> unpublished) const;
  void commit(size_t frames);
  std::optional<uint64_t> log_listed_events();
  void log_outage(uint64_t frames, Time arrival);
  void count_unread();
  void warn_of_header();

  Options options_;
  RingWriter writer_;
  const size_t frame_bytes_;
  const size_t block_frames_;

  std::span<std::byte> reserved_;
  std::span<std::byte> block_;  // the reservation, or `encoded_` where that needs decoding
  size_t filled_ = 0;
  std::vector<std::byte> encoded_;
  std::vector<std::byte> split_;  // the start of a frame, between two blocks
  size_t unwanted_ = 0;           // the rest of a frame that a gap has cut
  uint64_t remaining_;

  std::optional<LiveTimes> live_times_;
  std::optional<Time> arrival_;
  bool held_back_ = false;  // this block had to wait for room
  std::atomic<bool> is_waiting_{false};
  bool in_outage_ = false;

  std::optional<Deadline> start_;
  uint64_t elapsed_frames_ = 0;  // published or lost
  uint64_t unread_ = 0;
  std::atomic<uint64_t> unread_elsewhere_{0};
  std::atomic<bool> stopped_{false};
  Signal stop_signal_;
};

}  // namespace ringdaq::io
