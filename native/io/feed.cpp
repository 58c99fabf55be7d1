#include "io/feed.h"

#include <algorithm>
#include <limits>
#include <string_view>
#include <utility>

namespace ringdaq::io {
namespace {

constexpr size_t kBlockBytes = 1 << 20;
constexpr size_t kPageInBytes = 64 << 20;  // more would delay the start too long
constexpr double kPacedBlockSeconds = 0.002;

using Seconds = std::chrono::duration<double>;

// Reserving frames hides as many old ones from lossy readers, so a block is a small part of the
// ring.
size_t block_frames_for(const Ring& ring, double pace) {
  size_t frames = std::min(ring.capacity() / 8, kBlockBytes / ring.frame_bytes());
  if (pace > 0 && pace * kPacedBlockSeconds < static_cast<double>(frames)) {
    frames = static_cast<size_t>(pace * kPacedBlockSeconds);
  }
  return std::max<size_t>(frames, 1);
}

}  // namespace

Feed::Feed(std::shared_ptr<Ring> ring, Options options)
    : options_(std::move(options)),
      writer_(ring),
      frame_bytes_(options_.format.bytes() * ring->shape().channels),
      block_frames_(block_frames_for(*ring, options_.pace)),
      remaining_(options_.bytes.value_or(std::numeric_limits<uint64_t>::max())) {
  if (options_.format.type() != ring->shape().type) {
    throw Error("ERR_INVALID_TYPE", "The ring's type does not suit the sample format");
  }
  if (!options_.format.is_native()) encoded_.resize(block_frames_ * frame_bytes_);
  split_.reserve(frame_bytes_);
  if (options_.times != Times::None && options_.stamps.empty()) {
    live_times_.emplace(writer_, options_.times == Times::Steady);
  }
}

// Real writes, since under some hypervisors MADV_POPULATE_WRITE leaves half of the cost behind.
void Feed::page_in() {
  const Memory& both_halves = *writer_.ring().memory().data_memory();
  volatile std::byte* const data = both_halves.data();
  const size_t bytes = std::min(both_halves.size() / 2, kPageInBytes);
  for (size_t at = 0, page = Pages::page_size(); at < bytes; at += page) data[at] = std::byte{0};
}

std::span<std::byte> Feed::room(Deadline deadline) {
  if (is_complete() || has_left_unread()) return {};
  while (filled_ == block_.size()) {
    publish();
    if (!open_block(deadline)) return {};
  }
  return block_.subspan(filled_, std::min<uint64_t>(block_.size() - filled_, remaining_));
}

bool Feed::open_block(Deadline deadline) {
  // Waiting for more than one frame would deadlock with a reader that waits for a full ring.
  while ((reserved_ = writer_.reserve(block_frames_)).empty()) {
    held_back_ = true;
    is_waiting_ = true;
    const WaitResult result = writer_.wait(1, deadline);
    is_waiting_ = false;
    if (result != WaitResult::Ready) return false;
  }
  const size_t frames = reserved_.size() / writer_.ring().frame_bytes();
  block_ = encoded_.empty() ? reserved_ : std::span(encoded_).first(frames * frame_bytes_);
  std::ranges::copy(split_, block_.begin());
  filled_ = split_.size();
  split_.clear();
  return true;
}

void Feed::fill(size_t bytes) {
  filled_ += bytes;
  remaining_ -= bytes;
}

size_t Feed::write(std::span<const std::byte> bytes, Deadline deadline) {
  size_t taken = std::min(unwanted_, bytes.size());
  unwanted_ -= taken;
  while (taken < bytes.size()) {
    const auto target = room(deadline);
    if (target.empty()) break;
    const size_t count = std::min(target.size(), bytes.size() - taken);
    std::copy_n(bytes.begin() + taken, count, target.begin());
    fill(count);
    taken += count;
  }
  return taken;
}

void Feed::publish() {
  if (block_.empty()) return;
  if (elapsed_frames_ == 0) warn_of_header();
  // A byte that may be the pad waits for the next one, unless the ring has no room for that.
  const bool withholds = block_.size() > 1 && may_be_pad(block_.first(filled_));
  const size_t frames = (filled_ - withholds) / frame_bytes_;
  split_.assign(block_.begin() + frames * frame_bytes_, block_.begin() + filled_);
  block_ = {};
  filled_ = 0;
  if (frames == 0) return;

  if (!encoded_.empty()) {
    const size_t samples = frames * writer_.ring().shape().channels;
    options_.format.decode(encoded_.data(), samples, reserved_.data());
  }
  elapsed_frames_ += frames;
  if (paced()) stop_signal_.wait([this] { return stopped_.load(); }, due());
  if (live_times_) {
    const Time arrival = arrival_ && !paced() ? *arrival_ : steady_time();
    if (in_outage_) log_outage(frames, arrival);
    live_times_->stamp(frames, arrival, std::exchange(held_back_, false));
  }
  commit(frames);
}

bool Feed::may_be_pad(std::span<const std::byte> unpublished) const {
  return options_.may_end_in_pad && !unpublished.empty() && unpublished.back() == std::byte{0} &&
         (elapsed_frames_ * frame_bytes_ + unpublished.size()) % 2 == 0;
}

// In parts, so that each listed event is logged just before the frame that it belongs to.
void Feed::commit(size_t frames) {
  while (frames > 0) {
    const auto quiet_frames = log_listed_events();
    if (!quiet_frames) {
      remaining_ = 0;  // stopped, and no frame may follow without its events
      return;
    }
    const size_t part = std::min<uint64_t>(frames, *quiet_frames);
    writer_.commit(part);
    frames -= part;
  }
}

// Logs the listed events of the next frame, and gives the number of frames until the next event.
// Gives nothing if a stop came before the log had room.
std::optional<uint64_t> Feed::log_listed_events() {
  auto& gaps = options_.gaps;
  auto& stamps = options_.stamps;
  const auto next = [&] {
    return std::min(gaps.empty() ? kNoPosition : gaps.front().position,
                    stamps.empty() ? kNoPosition : stamps.front().position);
  };
  const uint64_t position = writer_.position();
  if (next() <= position && !writer_.wait_for_log()) return std::nullopt;
  for (; !gaps.empty() && gaps.front().position <= position; gaps.pop_front()) {
    writer_.gap(gaps.front().frames, gaps.front().cause, gaps.front().estimated);
  }
  for (; !stamps.empty() && stamps.front().position <= position; stamps.pop_front()) {
    writer_.stamp(stamps.front().time, stamps.front().rate);
  }
  return next() - position;
}

// A pipe that is said to be raw is not searched for a header, since that would wait for data.
void Feed::warn_of_header() {
  const std::string_view start(reinterpret_cast<const char*>(block_.data()), filled_);
  if (start.size() >= 12 && start.starts_with("RIFF") && start.substr(8, 4) == "WAVE") {
    warn("A WAV header at the start of " + options_.name +
         " is read as samples. Give the format as wav");
  }
  // After gzip's three bytes come flags. Programs set none but 8, for a file name.
  if (start.size() >= 10 && start.starts_with("\x1f\x8b\x08") && (start[3] & ~8) == 0) {
    warn(options_.name + " starts as gzip does, but is read as samples. Pipe it through zcat");
  }
}

void Feed::lose(uint64_t bytes, GapCause cause, bool estimated) {
  publish();
  remaining_ -= std::min(remaining_, bytes);
  const uint64_t counted = std::min<uint64_t>(unwanted_, bytes);
  unwanted_ -= counted;
  if (bytes == counted) return;

  const uint64_t span = split_.size() + bytes - counted;
  const uint64_t frames = (span + frame_bytes_ - 1) / frame_bytes_;
  unwanted_ = frames * frame_bytes_ - span;
  split_.clear();
  elapsed_frames_ += frames;
  writer_.gap(frames, cause, estimated);
}

void Feed::gap(uint64_t frames, GapCause cause, bool estimated) {
  publish();
  if (frames > 0 && !split_.empty()) return lose(frames * frame_bytes_, cause, estimated);
  if (frames == 0 && live_times_) {
    live_times_->finish();
    live_times_->restart();
  }
  // What is left of a frame before a gap of unknown size can never be completed.
  split_.clear();
  if (frames == 0) unwanted_ = 0;
  elapsed_frames_ += frames;
  writer_.gap(frames, cause, estimated);
}

void Feed::outage() {
  publish();
  split_.clear();
  unwanted_ = 0;
  if (!live_times_) return writer_.gap(0, GapCause::Outage);
  live_times_->finish();
  in_outage_ = true;
}

// `frames` are the first block after the outage, and `arrival` is when that block arrived.
void Feed::log_outage(uint64_t frames, Time arrival) {
  const uint64_t missed = live_times_->frames_missed(frames, arrival);
  in_outage_ = false;
  elapsed_frames_ += missed;
  writer_.gap(missed, GapCause::Outage, missed > 0);
  live_times_->restart();
}

void Feed::count_unread() {
  const uint64_t bytes = unread_ + unread_elsewhere_;
  // A last frame that has not arrived whole is not lost. The stream just ends before it.
  const uint64_t wanted = std::min(bytes - std::min<uint64_t>(bytes, unwanted_), remaining_);
  const uint64_t frames = (split_.size() + wanted) / frame_bytes_;
  if (frames == 0) return;
  split_.clear();
  gap(frames, GapCause::Overrun, false);
}

void Feed::stamp(Time time, double rate) {
  publish();
  live_times_.reset();
  writer_.stamp(time, rate);
}

void Feed::stamp_earlier(uint64_t frames, uint64_t lost, Time time, double rate) {
  publish();
  writer_.stamp_earlier({writer_.position() - frames, time, rate}, writer_.lost() - lost);
}

void Feed::arrived_at(Time time) {
  publish();
  arrival_ = time;
}

Deadline Feed::due() {
  if (!start_) start_ = Clock::now();
  constexpr double kDecade = 3e8;
  const Seconds elapsed(std::min(static_cast<double>(elapsed_frames_) / options_.pace, kDecade));
  return *start_ + std::chrono::duration_cast<Clock::duration>(elapsed);
}

uint64_t Feed::drop_overdue() {
  if (done()) return 0;
  const double overdue = Seconds(Clock::now() - due()).count() * options_.pace;
  const auto whole = static_cast<uint64_t>(std::clamp(overdue, 1.0, 0x1p40));
  const uint64_t frames = std::min(whole, (remaining_ - 1) / frame_bytes_ + 1);
  lose(frames * frame_bytes_, GapCause::Overrun);
  return frames;
}

void Feed::finish(const std::optional<Error>& failure) {
  publish();
  if (options_.counts_unread) count_unread();
  if (live_times_ && in_outage_) log_outage(0, steady_time());
  if (live_times_) live_times_->finish();
  if (!stopped_) log_listed_events();  // a recording may end with a gap
  if (split_.size() == 1 && may_be_pad(split_)) {
    // Where frames have several bytes, a lone 0 can only be the pad, and needs no warning.
    if (!stopped_ && frame_bytes_ == 1) {
      warn("The last byte of " + options_.name +
           " is left out: sox pads an odd number of samples with such a 0");
    }
  } else if (!stopped_ && !split_.empty()) {
    warn("The last frame of " + options_.name + " is partial, and is left out: it has " +
         std::to_string(split_.size()) + " of " + std::to_string(frame_bytes_) + " bytes");
  }
  if (failure) return fail(*failure);
  if (options_.bytes && !done()) {
    warn("The data of " + options_.name + " ends early, after " + std::to_string(elapsed_frames_) +
         " of the " + std::to_string(*options_.bytes / frame_bytes_) +
         " frames that its header promises");
  }
  writer_.end();
}

void Feed::stop(uint64_t unread_bytes) {
  unread_elsewhere_ = unread_bytes;
  stopped_ = true;
  stop_signal_.notify();
  writer_.interrupt();
}

}  // namespace ringdaq::io
