#include "io/arrival_clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ringdaq::io {
namespace {

constexpr double kSecond = 1e9;

// A quartz drifts with temperature, so the fit forgets what is older than this.
constexpr double kFitWindow = 120 * kSecond;
constexpr size_t kMaxHullPoints = 256;
constexpr double kRevisionInterval = kSecond;
// A smaller error is not worth a stamp.
constexpr double kTolerance = 20e-6 * kSecond;
// More than a scheduler or a USB adapter delays a block by.
constexpr double kPauseThreshold = 0.25 * kSecond;
// As a backlog drains, its delay falls by kBacklogFall within kPauseConfirmation.
constexpr double kPauseConfirmation = 0.5 * kSecond;
constexpr double kBacklogFall = 0.025 * kSecond;
// After so many pauses in a row, the device is known to send bursts. A short burst would be over
// before its pause is confirmed, so further pauses are believed at once.
constexpr unsigned kPausesOfBursts = 2;
// A fit of fewer arrivals can be far off, if the first of them was late.
constexpr double kTrustedSpan = 4 * kSecond;
// Without a rate, blocks that follow each other more closely share a stamp.
constexpr double kArrivalResolution = 1e-3 * kSecond;

double first_index_of(const ArrivalClock::Block& block) {
  return static_cast<double>(block.position + block.lost);
}

}  // namespace

// The pause threshold grows with the period, since a slow logger's frames can be a part of a period
// off until its rate is fitted.
ArrivalClock::ArrivalClock(double rate)
    : nominal_period_(rate > 0 ? kSecond / rate : 0),
      pause_threshold_(kPauseThreshold + nominal_period_ / 4),
      trusted_period_(nominal_period_) {}

ArrivalClock::Corrections ArrivalClock::observe(const Block& block) {
  if (!epoch_) epoch_ = block.arrival;
  const Point last{first_index_of(block) + static_cast<double>(block.frames - 1),
                   static_cast<double>(block.arrival - *epoch_)};
  if (nominal_period_ == 0) return stamp_arrival(block, last.time);
  if (std::exchange(is_starting_, false)) {
    suspected_.clear();
    revised_at_ = last.time;
    return {start_line(block, last)};
  }
  if (block.held_back) return {};

  watch_for_pauses(block, last);
  if (suspected_.empty()) {
    add_to_hull(last);
    return last.time - revised_at_ < kRevisionInterval ? Corrections() : revise(block, last);
  }
  Corrections pauses;
  while (!suspected_.empty() &&
         (pauses_in_a_row_ >= kPausesOfBursts ||
          last.time - suspected_.front().steady_since.time >= kPauseConfirmation)) {
    pauses.push_back(confirm_first_pause());
    revised_at_ = last.time;
  }
  return pauses;
}

ArrivalClock::Corrections ArrivalClock::finish() {
  Corrections pauses;
  while (!suspected_.empty()) pauses.push_back(confirm_first_pause());
  return pauses;
}

uint64_t ArrivalClock::frames_missed(const Block& block) const {
  if (nominal_period_ == 0 || !published_) return 0;
  const double last_index = first_index_of(block) + static_cast<double>(block.frames) - 1;
  const double delay = static_cast<double>(block.arrival - *epoch_) - published_->at(last_index);
  // The line must not pass the arrival, however the gap is then counted along it.
  const double period = std::max(published_->period, trusted_period_);
  return static_cast<uint64_t>(std::clamp(delay / period, 0.0, 0x1p48));
}

ArrivalClock::Corrections ArrivalClock::stamp_arrival(const Block& block, double time) {
  const bool is_first = std::exchange(is_starting_, false);
  if (!is_first && time - published_->through.time < kArrivalResolution) return {};
  return {publish(block, time, 0)};
}

void ArrivalClock::watch_for_pauses(const Block& block, Point last) {
  const double delay = delay_of(last);
  const auto is_late_after = [&](size_t pauses) {
    const double explained = pauses == 0 ? 0 : delay_of(suspected_[pauses - 1].least_delayed);
    return delay > explained + pause_threshold_;
  };
  if (delay < -kBacklogFall) pauses_in_a_row_ = 0;
  // No block can be early. So a pause that this block does not show has not happened.
  while (!suspected_.empty() && !is_late_after(suspected_.size() - 1)) suspected_.pop_back();

  if (is_late_after(suspected_.size())) {
    suspected_.push_back({block, last, last});
  } else if (!suspected_.empty()) {
    SuspectedPause& pause = suspected_.back();
    if (delay < delay_of(pause.least_delayed)) pause.least_delayed = last;
    if (delay < delay_of(pause.steady_since) - kBacklogFall) {
      pause.steady_since = last;
      pause.has_fallen = true;
    }
  }
}

ArrivalClock::Correction ArrivalClock::confirm_first_pause() {
  const SuspectedPause pause = suspected_.front();
  suspected_.pop_front();
  pauses_in_a_row_ = pause.has_fallen ? 0 : std::min(pauses_in_a_row_ + 1, kPausesOfBursts);
  return start_line(pause.first, pause.least_delayed);
}

// Forgets all earlier arrivals. From `block` on, times follow a line through the arrival `through`.
ArrivalClock::Correction ArrivalClock::start_line(const Block& block, Point through) {
  hull_ = {through};
  fitted_ = {through, trusted_period_};
  const double index = first_index_of(block);
  const double time = std::max(fitted_.at(index), published_.value_or(fitted_).at(index));
  return publish(block, time, trusted_period_);
}

ArrivalClock::Corrections ArrivalClock::revise(const Block& block, Point last) {
  revised_at_ = last.time;
  const auto line = fit();
  // No device is that much faster than it claims. This is a replay, whose frames keep their
  // spacing.
  if (!line || line->period < nominal_period_ / 2) return {};
  fitted_ = *line;
  if (last.time - hull_.front().time >= kTrustedSpan) {
    trusted_period_ = fitted_.period;
    pauses_in_a_row_ = 0;
  }

  const double index = first_index_of(block);
  const double horizon =
      std::max(kRevisionInterval / fitted_.period, static_cast<double>(block.frames));
  const auto lead_at = [&](double at) { return published_->at(at) - fitted_.at(at); };
  const double lead = lead_at(index);
  if (std::max(std::abs(lead), std::abs(lead_at(index + horizon))) < kTolerance) return {};
  if (lead <= 0) return {publish(block, fitted_.at(index), fitted_.period)};
  // Time must not step back, so it runs slower until the line has caught up.
  const double period = std::max(fitted_.period - lead / horizon, fitted_.period / 2);
  return {publish(block, published_->at(index), period)};
}

ArrivalClock::Correction ArrivalClock::publish(const Block& block, double time, double period) {
  published_ = Line{{first_index_of(block), time}, period};
  const double rate = period == nominal_period_ ? 0 : kSecond / period;
  // An absurd rate must not overflow the time.
  const Time offset = std::llround(std::clamp(time, -4e18, 4e18));
  return {{block.position, *epoch_ + offset, rate}, block.lost};
}

void ArrivalClock::add_to_hull(Point point) {
  const auto slope = [](Point a, Point b) { return (b.time - a.time) / (b.index - a.index); };
  while (hull_.size() > 1 &&
         slope(hull_[hull_.size() - 2], hull_.back()) >= slope(hull_.back(), point)) {
    hull_.pop_back();
  }
  hull_.push_back(point);
  while (hull_.size() > kMaxHullPoints ||
         (hull_.size() > 2 && hull_[1].time < point.time - kFitWindow)) {
    hull_.pop_front();
  }
}

// Of all lines under the arrivals, the edge under the middle one is closest to them on average.
std::optional<ArrivalClock::Line> ArrivalClock::fit() const {
  const double newest = hull_.back().index;
  const double middle =
      newest - std::min(newest - hull_.front().index, kFitWindow / nominal_period_) / 2;
  for (size_t right = 1; right < hull_.size(); ++right) {
    const Point a = hull_[right - 1], b = hull_[right];
    if (b.index >= middle && b.index > a.index)
      return Line{a, (b.time - a.time) / (b.index - a.index)};
  }
  return std::nullopt;
}

}  // namespace ringdaq::io
