#include "io/ring_copy.h"

#include <algorithm>
#include <utility>

#include "io/warning_forwarder.h"

namespace ringdaq::io {
namespace {

class RingCopy final : public Producer {
 public:
  RingCopy(std::shared_ptr<Ring> ring, RingReader::Mode mode, std::optional<uint64_t> from)
      : reader_(std::move(ring), mode, from, RingReader::Events::All),
        passed_(reader_.position()),
        lost_(reader_.timeline().lost_before(passed_)) {
    passed_ -= reader_.lost();  // what was retained for this reader, and overwritten all the same
  }

  void run(Feed& feed) override {
    if (reader_.ring().frame_bytes() != feed.frame_bytes()) {
      throw Error("ERR_OUT_OF_RANGE", "A ring can only be copied to one with the same frames");
    }
    while (!feed.done() && reader_.settle(1, kNever) == WaitResult::Ready) copy_some(feed);
    // After a stop, the frames that are there by now are still passed on, as far as they fit.
    const uint64_t end = reader_.ring().head();
    while (reader_.position() < end && copy_some(feed)) {
    }
    if (reader_.ended()) pass_events(feed, reader_.position());
    warnings_.forward(reader_.ring(), feed);
    if (auto error = reader_.ended() ? reader_.failure() : std::nullopt) throw *error;
  }

  void interrupt() override { reader_.interrupt(); }

 private:
  // Copies up to the next gap or stamp. False if the feed has no room.
  bool copy_some(Feed& feed) {
    const size_t frame_bytes = feed.frame_bytes();
    const size_t room_frames = feed.room().size() / frame_bytes;
    if (room_frames == 0) return false;
    const auto bytes = reader_.peek(room_frames);
    if (bytes.empty()) return true;  // a lossy reader was overtaken, and is at the head
    const uint64_t position = reader_.position();
    pass_events(feed, position);

    const auto room = feed.room();  // again, since logging an event gives up the room
    const uint64_t quiet_frames = reader_.timeline().next_event_after(position) - position;
    const size_t frames =
        std::min<uint64_t>(std::min(bytes.size(), room.size()) / frame_bytes, quiet_frames);
    std::ranges::copy(bytes.first(frames * frame_bytes), room.begin());
    if (reader_.consume(frames)) {
      feed.fill(frames * frame_bytes);
      passed_ = position + frames;
    }
    feed.publish();
    warnings_.forward_if_due(reader_.ring(), feed);
    return true;
  }

  // Logs what precedes the frame at `position`: frames that this reader missed, and the stream's
  // own gaps and stamps.
  void pass_events(Feed& feed, uint64_t position) {
    const Timeline& timeline = reader_.timeline();
    pass_late_stamps(feed, timeline);
    const uint64_t missed = position - std::exchange(passed_, position);
    if (missed > 0) {
      // The stream's own gaps among the missed frames become part of this one.
      const uint64_t within =
          timeline.lost_before(position) - std::min(lost_, timeline.lost_before(position));
      feed.gap(missed + within, GapCause::Overrun, false);
      correctable_from_ = position;
    }
    if (std::exchange(events_passed_at_, position) == position) return;

    for (const Gap& gap : timeline.gaps_in(position, position + 1)) {
      feed.gap(gap.frames, gap.cause, gap.estimated);
    }
    lost_ = timeline.lost_before(position + 1);

    const auto stamped = timeline.last_stamp_up_to(position);
    const Stamp stamp = timeline.stamp_at(position);
    const bool is_news = !has_stamped_ || missed > 0 || stamped != stamped_;
    if (is_news && stamp.time != kUnknownTime) {
      feed.stamp(stamp.time, stamp.rate);
      has_stamped_ = true;
      correctable_from_ = position;
    }
    stamped_ = stamped;
  }

  // A live source dates a pause back to its first frame, which may be copied already.
  void pass_late_stamps(Feed& feed, const Timeline& timeline) {
    if (!has_stamped_ || !stamped_) return;
    for (const Stamp& late : timeline.stamps_in(*stamped_ + 1, passed_)) {
      const Stamp stamp = timeline.stamp_at(std::max(late.position, correctable_from_));
      const bool can_be_placed =
          stamp.position < passed_ && stamp.position + 1 >= timeline.exact_from();
      if (!can_be_placed || stamp.time == kUnknownTime) continue;
      const uint64_t lost_since = lost_ - timeline.lost_before(stamp.position + 1);
      feed.stamp_earlier(passed_ - stamp.position, lost_since, stamp.time, stamp.rate);
      stamped_ = late.position;
    }
  }

  RingReader reader_;
  uint64_t passed_;  // the frames before it are copied, or counted as missed
  uint64_t events_passed_at_ = kNoPosition;
  uint64_t lost_;                    // in the source's gaps that were passed on, and earlier ones
  std::optional<uint64_t> stamped_;  // the position of the source's stamp that was passed on last
  bool has_stamped_ = false;
  uint64_t correctable_from_ = 0;  // no frame was missed, and no stamp passed on, after this one
  WarningForwarder warnings_;
};

}  // namespace

std::unique_ptr<Producer> copy_ring(std::shared_ptr<Ring> ring, RingReader::Mode mode,
                                    std::optional<uint64_t> from) {
  return std::make_unique<RingCopy>(std::move(ring), mode, from);
}

}  // namespace ringdaq::io
