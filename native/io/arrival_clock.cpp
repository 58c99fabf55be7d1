#include "io/arrival_clock.h"

#include <algorithm>
#include <cmath>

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
// A backlog shows within this time: the delay falls as it drains.
constexpr double kPauseConfirmation = 0.5 * kSecond;
// Without a rate, blocks that follow each other more closely share a stamp.
constexpr double kArrivalResolution = 1e-3 * kSecond;

double first_index_of(const ArrivalClock::Block& block) {
  return static_cast<double>(block.position + block.lost);
}

}  // namespace

std::optional<ArrivalClock::Correction> ArrivalClock::observe(const Block& block) {
  if (!epoch_) epoch_ = block.arrival;
  if (nominal_period_ == 0) return stamp_arrival(block);

  const double first_index = first_index_of(block);
  const Point last{first_index + static_cast<double>(block.frames - 1),
                   static_cast<double>(block.arrival - *epoch_)};
  if (!published_) {
    hull_ = {last};
    revised_at_ = last.time;
    return publish(block, Line{last, nominal_period_}.at(first_index), nominal_period_);
  }
  if (block.held_back) return std::nullopt;

  const double delay = last.time - published_->at(last.index);
  if (delay > kPauseThreshold + nominal_period_) return watch_for_pause(block, last, delay);
  suspicion_.reset();
  add_to_hull(last);
  return last.time - revised_at_ < kRevisionInterval ? std::nullopt : revise(block, last);
}

std::optional<ArrivalClock::Correction> ArrivalClock::stamp_arrival(const Block& block) {
  const auto time = static_cast<double>(block.arrival - *epoch_);
  if (published_ && time - published_->through.time < kArrivalResolution) return std::nullopt;
  return publish(block, time, 0);
}

std::optional<ArrivalClock::Correction> ArrivalClock::watch_for_pause(const Block& block,
                                                                      Point last, double delay) {
  if (!suspicion_) suspicion_ = {block, last.time, delay};
  if (delay < suspicion_->least_delay - kPauseThreshold / 4) suspicion_->since = last.time;
  suspicion_->least_delay = std::min(suspicion_->least_delay, delay);
  if (last.time - suspicion_->since < kPauseConfirmation) return std::nullopt;
  hull_ = {last};
  revised_at_ = last.time;
  return finish();
}

std::optional<ArrivalClock::Correction> ArrivalClock::finish() {
  if (!suspicion_) return std::nullopt;
  const Suspicion pause = *suspicion_;
  suspicion_.reset();
  const double time = published_->at(first_index_of(pause.first)) + pause.least_delay;
  return publish(pause.first, time, published_->period);
}

void ArrivalClock::restart() {
  published_.reset();
  suspicion_.reset();
}

std::optional<ArrivalClock::Correction> ArrivalClock::revise(const Block& block, Point last) {
  revised_at_ = last.time;
  const auto line = fit();
  // No device is that much faster than it claims. This is a replay, whose frames keep their
  // spacing.
  if (!line || line->period < nominal_period_ / 2) return std::nullopt;

  const double index = first_index_of(block);
  const double horizon =
      std::max(kRevisionInterval / line->period, static_cast<double>(block.frames));
  const auto lead_at = [&](double at) { return published_->at(at) - line->at(at); };
  const double lead = lead_at(index);
  if (std::max(std::abs(lead), std::abs(lead_at(index + horizon))) < kTolerance)
    return std::nullopt;
  if (lead <= 0) return publish(block, line->at(index), line->period);
  // Time must not step back, so it runs slower until the line has caught up.
  const double period = std::max(line->period - lead / horizon, line->period / 2);
  return publish(block, published_->at(index), period);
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
