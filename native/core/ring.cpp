#include "core/ring.h"

#include <algorithm>

#include "core/registry.h"
#include "core/ring_reader.h"

namespace ringdaq {

Ring::Ring(std::shared_ptr<RingMemory> memory)
    : memory_(std::move(memory)), start_cursor_(*memory_), timeline_(description().rate) {}

Ring::Ring(std::shared_ptr<RingMemory> memory, std::unique_ptr<View> view, uint64_t first)
    : memory_(std::move(memory)),
      view_(std::move(view)),
      start_cursor_(*memory_, first),
      timeline_(description().rate) {
  if (origin() > shape().start) lost_before_first_ = current_timeline().lost_before(origin());
}

Ring::~Ring() { Registry<Ring>::remove(handle_); }

std::shared_ptr<Ring> Ring::add_to_registry(Ring* made) {
  std::shared_ptr<Ring> ring(made);
  ring->handle_ = Registry<Ring>::add(ring);
  return ring;
}

std::shared_ptr<Ring> Ring::create(const RingShape& shape, StreamDescription description,
                                   const std::optional<std::string>& name) {
  return add_to_registry(new Ring(RingMemory::create(shape, std::move(description), name)));
}

std::shared_ptr<Ring> Ring::open(const std::string& name) {
  return add_to_registry(new Ring(RingMemory::open(name)));
}

std::shared_ptr<Ring> Ring::open(uint64_t handle) {
  if (auto ring = Registry<Ring>::find(handle)) return ring;
  throw stale_handle("ring", handle);
}

std::shared_ptr<Ring> Ring::view(const std::shared_ptr<Ring>& ring, ViewOptions options) {
  SharedFile* const file = ring->memory().file();
  if (ring->is_view() || (options.like_copy && !file)) {
    throw Error("ERR_UNSUPPORTED", "This ring cannot have such a view");
  }
  options.description.complete(ring->shape().channels);
  // This reader finds a first frame that is safe from the writer, and holds it until the view does.
  RingReader reader(ring, RingReader::Mode::Lossless, options.from, RingReader::Events::All);
  const uint64_t first = reader.position();
  auto view = std::make_unique<View>(
      View{std::move(options.description), options.like_copy ? first : 0, options.like_copy});
  auto result = add_to_registry(new Ring(ring->memory_, std::move(view), first));
  if (options.like_copy) file->release_name();
  return result;
}

uint64_t Ring::view_head() const {
  const std::lock_guard lock(end_mutex_);
  return std::min(memory_->head(), end_.load());
}

uint64_t Ring::oldest() const {
  if (!view_) return memory_->oldest();
  const uint64_t whole = std::min(memory_->oldest(), oldest_copied_.load());
  return std::min(std::max(whole, origin()), end_.load());
}

size_t Ring::backlog() const {
  const uint64_t newest = head();
  uint64_t tail = newest;
  for_each_bit(start_cursor_.lossless_members(), [&](unsigned slot) {
    tail = std::min(tail, memory_->header().cursors[slot].position.load());
  });
  return std::min<uint64_t>(newest - tail, capacity());
}

void Ring::stop() {
  const std::lock_guard lock(mutex_);
  if (!view_ || is_over()) return;
  {
    const std::lock_guard end_lock(end_mutex_);
    end_ = memory_->head();
  }
  if (const EventLog* log = memory_->log_if_any()) timeline_.update(*log, end_, end_);
  start_cursor_.end_at(end_);
  memory_->data_signal().notify();
}

void Ring::release_writer() {
  const std::lock_guard lock(mutex_);
  if (!is_stopped() || !view_->like_copy || is_copied()) return;
  memory_->copy_frames_privately(end_);
  // Only now, so that it also covers what the writer overwrote during the copy.
  oldest_copied_ = memory_->oldest();
  start_cursor_.release_frames();
}

uint64_t Ring::update(Timeline& timeline) {
  const uint64_t settled = head();
  if (const EventLog* log = memory_->log_if_any(); log && !is_stopped()) {
    timeline.update(*log, settled);
    // Once the reader has its copy, the writer may overwrite these entries. But the reader may
    // leave before it gets to their frames, and the next one needs them too.
    const std::lock_guard lock(mutex_);
    current_timeline();
  }
  return is_stopped() ? kNoPosition : settled;
}

// A stopped view keeps the timeline that it had at the stop, though the writer logs more.
Timeline& Ring::current_timeline() {
  if (is_stopped()) return timeline_;
  const uint64_t settled = head();
  if (const EventLog* log = memory_->log_if_any()) timeline_.update(*log, settled);
  timeline_.forget_before(oldest(), EventLog::kGaps, EventLog::kStamps);
  return timeline_;
}

Timeline Ring::timeline_from(uint64_t position) {
  const std::lock_guard lock(mutex_);
  Timeline timeline = current_timeline();
  if (position > shape().start) timeline.join_late(position);
  return timeline;
}

uint64_t Ring::lost() {
  const EventLog* log = memory_->log_if_any();
  if (!log) return 0;
  const std::lock_guard lock(mutex_);
  const uint64_t all = is_stopped() ? timeline_.lost_before(kNoPosition) : log->lost();
  return all - std::min(all, lost_before_first_);
}

std::vector<Gap> Ring::gaps() {
  const std::lock_guard lock(mutex_);
  const Timeline& timeline = current_timeline();
  auto gaps = timeline.gaps_in(std::max(first(), timeline.exact_from()), kNoPosition);
  gaps.erase(gaps.begin(), gaps.end() - std::min(gaps.size(), EventLog::kGaps));
  return gaps;
}

bool Ring::has_times() {
  const std::lock_guard lock(mutex_);
  return current_timeline().has_times();
}

std::optional<Time> Ring::time_at(uint64_t position) {
  const std::lock_guard lock(mutex_);
  return position < first() ? std::nullopt : current_timeline().time_at(position);
}

std::optional<uint64_t> Ring::position_at(Time time) {
  const std::lock_guard lock(mutex_);
  return current_timeline().position_at(time, first());
}

void Ring::warn_locally(std::string text) {
  const std::lock_guard lock(mutex_);
  if (local_warnings_.size() < EventLog::kWarnings && !std::ranges::count(local_warnings_, text)) {
    local_warnings_.push_back(std::move(text));
  }
}

std::vector<std::string> Ring::warnings() {
  const EventLog* log = memory_->log_if_any();
  auto all = log ? log->warnings() : std::vector<std::string>();
  const std::lock_guard lock(mutex_);
  all.insert(all.end(), local_warnings_.begin(), local_warnings_.end());
  all.resize(std::min(all.size(), EventLog::kWarnings));
  return all;
}

}  // namespace ringdaq
