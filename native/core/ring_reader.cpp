#include "core/ring_reader.h"

#include <algorithm>

namespace ringdaq {

RingReader::RingReader(std::shared_ptr<Ring> ring, Mode mode, std::optional<uint64_t> from,
                       Events events)
    : ring_(std::move(ring)),
      memory_(ring_->memory()),
      lossy_(mode == Mode::Lossy),
      slot_(memory_.take_free_slot(0, RingHeader::kMaxReaders, "readers")),
      cursor_(memory_.header().cursors[slot_].position) {
  try {
    join(from, events);
  } catch (...) {
    memory_.leave_slot(slot_);
    throw;
  }
}

RingReader::~RingReader() { memory_.leave_slot(slot_); }

// ring_protocol.md says why this is safe during a write.
void RingReader::join(std::optional<uint64_t> from, Events events) {
  RingHeader& header = memory_.header();
  StartCursor& start_cursor = ring_->start_cursor();
  // The first frame that this reader is owed. If it has to start later, the difference is lost.
  const auto due = from || lossy_ ? from : start_cursor.retained_from();

  const uint64_t wanted = std::min(from.value_or(ring_->oldest()), ring_->head());
  cursor_ = wanted;
  header.cursors[slot_].log_position = events == Events::All ? wanted : kNoPosition;
  start_cursor.add_member(slot_);
  header.readers |= reader_bit(slot_) | (lossy_ ? 0 : lossless_bit(slot_));
  ++header.membership;

  const uint64_t granted_end = lossy_ || ring_->is_copied() ? 0 : header.granted_end.load();
  const uint64_t safe = granted_end - std::min<uint64_t>(granted_end, memory_.capacity());
  const uint64_t start = std::max({wanted, ring_->oldest(), std::min(safe, ring_->head())});
  cursor_ = peek_start_ = joined_at_ = start;
  lost_ = start - std::min(start, std::max(due.value_or(start), ring_->first()));
  memory_.space_signal().notify();

  if (events == Events::None) return;
  timeline_ = ring_->timeline_from(start);
  copy_events();
}

void RingReader::copy_events() {
  std::atomic<uint64_t>& copied = memory_.header().cursors[slot_].log_position;
  if (copied.load() == kNoPosition) return;
  timeline_->forget_before(cursor_.load(), kKeptPastEvents, kKeptPastEvents);
  const uint64_t complete = ring_->update(*timeline_);
  if (complete == kNoPosition) timeline_ = ring_->timeline_from(joined_at_);
  if (copied.exchange(complete) == complete) return;
  // Waking the writer for every block would cost more than the copy does.
  const EventLog* log = memory_.log_if_any();
  if (log && log->is_filling()) memory_.space_signal().notify();
}

const Timeline& RingReader::timeline() {
  if (!timeline_) throw Error("ERR_UNSUPPORTED", "This reader keeps no gaps or times");
  copy_events();
  return *timeline_;
}

size_t RingReader::frames_before(Time time, size_t frames) {
  if (frames == 0) return 0;
  const Timeline& known = timeline();
  has_seen_times_ = has_seen_times_ || known.has_times();
  if (!has_seen_times_) {
    throw Error("ERR_OUT_OF_RANGE",
                "from must be a position, since the stream does not say when it was sampled");
  }
  const uint64_t position = cursor_.load();
  return std::min<uint64_t>(known.position_at(time, position).value_or(kNoPosition) - position,
                            frames);
}

size_t RingReader::unread() const {
  const uint64_t cursor = cursor_.load();
  return std::min<uint64_t>(std::max(ring_->head(), cursor) - cursor, ring_->capacity());
}

// Always leaves at least `keep` frames unread, so that peek() still delivers as many as wait()
// promised. If some of those were overwritten, consume() reports it.
void RingReader::skip_overwritten(size_t keep) {
  if (!lossy_) return;
  const uint64_t cursor = cursor_.load();
  uint64_t target = ring_->oldest();
  if (target <= cursor) return;
  // The oldest frame is the next to be overwritten. A reader whose frames were overwritten twice in
  // a row skips half the ring more, to have time to read them.
  if (torn_peeks_ >= 2) target += ring_->capacity() / 2;
  target = std::min(target, std::max<uint64_t>(ring_->head(), keep) - keep);
  if (target <= cursor) return;
  lost_ += target - cursor;
  cursor_ = target;
}

void RingReader::catch_up() {
  if (lossy_ && cursor_.load() >= peek_end_) skip_overwritten(0);
}

size_t RingReader::available() {
  catch_up();
  return unread();
}

uint64_t RingReader::position() {
  catch_up();
  return cursor_.load();
}

uint64_t RingReader::lost() {
  catch_up();
  return lost_;
}

std::span<const std::byte> RingReader::peek(size_t frames) {
  skip_overwritten(frames <= unread() ? frames : 0);
  frames = std::min(frames, unread());
  peek_start_ = cursor_.load();
  peek_end_ = peek_start_ + frames;
  return memory_.frames_at(cursor_.load(), frames);
}

bool RingReader::is_whole_from(uint64_t position) {
  if (!lossy_) return true;
  // As in a seqlock, the frames must be read before the writer's progress is. A read-modify-write
  // orders them; a load would not.
  cursor_.fetch_add(0);
  return position >= ring_->oldest();
}

bool RingReader::consume(size_t frames) {
  frames = std::min(frames, unread());
  const uint64_t cursor = cursor_.load();
  const bool whole = is_whole_from(cursor);
  if (!whole) lost_ += frames;
  if (cursor == peek_start_) torn_peeks_ = whole ? 0 : torn_peeks_ + 1;
  cursor_ += frames;
  if (!lossy_) memory_.space_signal().notify();
  return whole;
}

WaitResult RingReader::settle(size_t frames, Deadline deadline) {
  memory_.check_wait_size(frames);
  auto result = WaitResult::TimedOut;
  const auto settled = [&] {
    const bool over = ring_->is_over();  // first: the last frames come before the end
    if (available() >= frames) {
      result = WaitResult::Ready;
    } else if (over) {
      result = WaitResult::Ended;
    } else if (interrupted_) {
      result = WaitResult::Interrupted;
    } else if (timeline_) {
      copy_events();  // the writer may be waiting for that, before it can write the frames
    }
    return result != WaitResult::TimedOut;
  };
  memory_.wait(memory_.data_signal(), settled, deadline);
  return result;
}

WaitResult RingReader::wait(size_t frames, Deadline deadline) {
  const WaitResult result = settle(frames, deadline);
  if (result == WaitResult::Ended) {
    if (auto error = ring_->failure()) throw *error;
  }
  return result;
}

void RingReader::interrupt() {
  interrupted_ = true;
  memory_.data_signal().notify();
}

bool RingReader::ended() {
  memory_.probe_peers();
  return ring_->is_over() && available() == 0;
}

std::optional<Error> RingReader::failure() {
  memory_.probe_peers();
  return ring_->failure();
}

}  // namespace ringdaq
