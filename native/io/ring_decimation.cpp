#include "io/ring_decimation.h"

#include <algorithm>
#include <deque>
#include <string>
#include <utility>

#include "core/ring_reader.h"
#include "io/pause_finder.h"
#include "io/warning_forwarder.h"
#include "kernels/convert.h"
#include "kernels/decimator.h"

namespace ringdaq::io {
namespace {

// "Frames" are those of the input here. Each one that is kept becomes an "output", some time later.
template <class Real>
class RingDecimation final : public Producer {
 public:
  RingDecimation(std::shared_ptr<Ring> ring, size_t factor, ElementType type)
      : reader_(std::move(ring), RingReader::Mode::Lossless, {}, RingReader::Events::All),
        shape_(reader_.ring().shape()),
        factor_(factor),
        type_(type),
        pauses_(reader_.ring().description().rate / static_cast<double>(factor)) {}

  void run(Feed& feed) override {
    if (feed.frame_bytes() != shape_.channels * element_size(type_)) {
      throw Error("ERR_OUT_OF_RANGE", "A ring can only be decimated to one with its channels");
    }
    decimator_.emplace(factor_, shape_.channels);  // here, since a long filter takes time to design
    if (reader_.lost() > 0) pass_gap(feed, {.frames = reader_.lost()});

    while (!feed.done()) {
      warnings_.forward_if_due(reader_.ring(), feed);
      const WaitResult result = reader_.settle(1, warnings_.due());
      if (result == WaitResult::Ready) {
        filter_some(feed);
      } else if (result != WaitResult::TimedOut) {
        break;
      }
    }
    // After a stop, the frames that are there by now are still passed on, or counted.
    for (const uint64_t end = reader_.ring().head(); reader_.position() < end;) filter_some(feed);
    note_late_times();
    if (reader_.ended()) pass_gaps(feed);
    write(feed, decimator_->finish());
    warnings_.forward(reader_.ring(), feed);
    if (auto error = reader_.ended() ? reader_.failure() : std::nullopt) throw *error;
  }

  void interrupt() override { reader_.interrupt(); }

 private:
  static constexpr size_t kBlockBytes = 128 << 10;  // stays in the cache from stage to stage

  // Takes frames up to the next gap or stamp.
  void filter_some(Feed& feed) {
    const size_t block = kBlockBytes / sizeof(Real) / shape_.channels;
    const auto bytes = reader_.peek(std::max(block, decimator_->reach()));
    note_late_times();
    pass_gaps(feed);
    const Timeline& timeline = reader_.timeline();
    const uint64_t position = reader_.position();
    const size_t frames = std::min<uint64_t>(bytes.size() / reader_.ring().frame_bytes(),
                                             timeline.next_event_after(position) - position);
    if (until_kept_ < frames) note_time(timeline, position + until_kept_);
    kept_ += advance(frames);

    const auto outputs = decimator_->push({bytes.data(), shape_.type, frames, shape_.channels});
    reader_.consume(frames);
    write(feed, outputs);
  }

  // Moves on by so many frames, lost or not, and gives the number of kept ones among them.
  uint64_t advance(uint64_t frames) {
    const uint64_t kept = frames > until_kept_ ? (frames - until_kept_ - 1) / factor_ + 1 : 0;
    until_kept_ = static_cast<size_t>(until_kept_ + kept * factor_ - frames);
    return kept;
  }

  void pass_gaps(Feed& feed) {
    const uint64_t position = reader_.position();
    for (const Gap& gap : reader_.timeline().gaps_in(position, position + 1)) pass_gap(feed, gap);
  }

  void pass_gap(Feed& feed, const Gap& gap) {
    write(feed, decimator_->finish());
    uint64_t lost = advance(gap.frames);
    if (gap.frames == 0) {
      until_kept_ = 0;
    } else if (lost == 0 && last_gap_at_ != written_) {
      lost = 1;
      until_kept_ += factor_;
    }
    decimator_->start(until_kept_);
    correctable_from_ = kept_;
    if (gap.frames > 0 && lost == 0) return;  // the gap just before it stands for both

    feed.room();  // waits until the log has room
    feed.gap(lost, gap.cause, gap.estimated);
    pauses_.gap(kept_, lost);
    last_gap_at_ = written_;
  }

  // For the next kept frame, which is at `position`. Times need passing on only after a new stamp.
  void note_time(const Timeline& timeline, uint64_t position) {
    const auto stamped = timeline.last_stamp_up_to(position);
    if (has_noted_time_ && stamped == stamped_) return;
    if (queue_stamp(kept_, timeline.stamp_at(position))) stamped_ = stamped;
  }

  // A live source dates a pause back to its first frame, which may be filtered already.
  void note_late_times() {
    if (!stamped_) return;
    const Timeline& timeline = reader_.timeline();
    const uint64_t next_kept = reader_.position() + until_kept_;
    for (const Stamp& late : timeline.stamps_in(*stamped_ + 1, reader_.position())) {
      const uint64_t back =
          std::min((next_kept - late.position) / factor_, kept_ - correctable_from_);
      if (back > 0 && queue_stamp(kept_ - back, timeline.stamp_at(next_kept - back * factor_))) {
        stamped_ = late.position;
      }
    }
  }

  bool queue_stamp(uint64_t output, const Stamp& stamp) {
    if (stamp.time == kUnknownTime) return false;
    stamps_.push_back({output, stamp.time, stamp.rate / static_cast<double>(factor_)});
    pauses_.stamp(stamps_.back());
    has_noted_time_ = true;
    correctable_from_ = output + 1;
    return true;
  }

  // In parts, so that each stamp is logged just before its output, unless it comes late.
  void write(Feed& feed, kernels::Frames outputs) {
    for (; !stamps_.empty() && stamps_[0].position < written_; stamps_.pop_front()) {
      feed.stamp_earlier(written_ - stamps_[0].position, 0, stamps_[0].time, stamps_[0].rate);
    }
    if (const auto output = pauses_.take_first()) {
      feed.warn("The times of " + feed.name() + " jump ahead at position " +
                std::to_string(*output) +
                " of the decimated stream. The filter runs across such a pause, and so mixes the "
                "samples on its two sides");
    }
    const size_t frame_bytes = feed.frame_bytes();
    size_t done = 0;
    while (done < outputs.count) {
      const auto room = feed.room();
      if (room.empty()) break;
      const uint64_t until_stamp = stamps_.empty() ? UINT64_MAX : stamps_[0].position - written_;
      if (until_stamp == 0) {
        feed.stamp(stamps_[0].time, stamps_[0].rate);
        stamps_.pop_front();
        continue;
      }
      const size_t count = std::min<uint64_t>(
          std::min(outputs.count - done, room.size() / frame_bytes), until_stamp);
      kernels::convert(outputs.slice(done, count), {type_}, room.data());
      feed.fill(count * frame_bytes);
      done += count;
      written_ += count;
    }
    feed.publish();
    feed.leave_unread((outputs.count - done) * frame_bytes);
  }

  RingReader reader_;
  const RingShape shape_;
  const size_t factor_;
  const ElementType type_;
  std::optional<kernels::Decimator<Real>> decimator_;
  PauseFinder pauses_;

  size_t until_kept_ = 0;  // the frames before the next one that is kept
  uint64_t kept_ = 0;
  uint64_t written_ = 0;
  uint64_t last_gap_at_ = kNoPosition;  // among the outputs

  std::deque<Stamp> stamps_;         // of outputs that are yet to be written
  std::optional<uint64_t> stamped_;  // the position of the input's stamp that was noted last
  bool has_noted_time_ = false;
  uint64_t correctable_from_ = 0;  // no gap and no stamp lies after this output's start
  WarningForwarder warnings_;
};

}  // namespace

std::unique_ptr<Producer> decimate_ring(std::shared_ptr<Ring> ring, size_t factor,
                                        ElementType type) {
  if (factor < 2 || (type != ElementType::F32 && type != ElementType::F64)) {
    throw Error("ERR_OUT_OF_RANGE", "A ring is decimated by 2 or more, to floats or doubles");
  }
  // The rounding errors of a longer filter would add up to more than it lets through.
  constexpr size_t kMaxFactorInFloats = 128;
  if (type == ElementType::F32 && factor <= kMaxFactorInFloats) {
    return std::make_unique<RingDecimation<float>>(std::move(ring), factor, type);
  }
  return std::make_unique<RingDecimation<double>>(std::move(ring), factor, type);
}

}  // namespace ringdaq::io
