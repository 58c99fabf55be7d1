#include "kernels/decimator.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/convert.h"

namespace ringdaq::kernels {
namespace {

// In terms of the final rate.
constexpr double kPassBandEnd = 0.4, kStopBandStart = 0.5;

// The modified Bessel function of order 0, by its series. libc++ lacks std::cyl_bessel_i.
double bessel_i0(double x) {
  double sum = 1, term = 1;
  for (double k = 1; term > sum * 1e-12; ++k) {
    term *= x * x / (4 * k * k);
    sum += term;
  }
  return sum;
}

// A sinc under a Kaiser window, with a gain of 1 and an odd length. The edges are in cycles a
// frame.
template <class Real>
std::vector<Real> design_low_pass(double pass_edge, double stop_edge) {
  // Kaiser's formulas for the shape and the length are estimates, so this aims above the 100 dB.
  constexpr double kDecibels = 106, kShape = 0.1102 * (kDecibels - 8.7);
  constexpr double kPi = std::numbers::pi;
  const double length = (kDecibels - 7.95) / (2.285 * 2 * kPi * (stop_edge - pass_edge));
  const auto half = static_cast<size_t>(std::ceil(length / 2)) + 1;

  std::vector<double> side(half + 1);
  for (size_t k = 0; k <= half; ++k) {
    const double angle = kPi * (pass_edge + stop_edge) * static_cast<double>(k);
    const double place = static_cast<double>(k) / static_cast<double>(half);
    side[k] =
        (k == 0 ? 1 : std::sin(angle) / angle) * bessel_i0(kShape * std::sqrt(1 - place * place));
  }
  const double gain = 2 * std::accumulate(side.begin(), side.end(), 0.0) - side[0];
  std::vector<Real> taps(2 * half + 1);
  for (size_t k = 0; k <= half; ++k) {
    taps[half - k] = taps[half + k] = static_cast<Real>(side[k] / gain);
  }
  return taps;
}

size_t least_divisor(size_t number) {
  for (size_t divisor = 2; divisor * divisor <= number; ++divisor) {
    if (number % divisor == 0) return divisor;
  }
  return number;
}

}  // namespace

// A steep filter is long, so it runs last, at the lowest rate that the factor allows. The stage
// before it need only stop what would fold to below kStopBandStart.
template <class Real>
Decimator<Real>::Decimator(size_t factor, size_t channels) : channels_(channels) {
  const size_t last = least_divisor(factor);
  size_t rate = factor;  // of a stage's input, in terms of the final rate
  for (const size_t step : {factor / last, last}) {
    if (step == 1) continue;
    const auto before = static_cast<double>(rate), after = static_cast<double>(rate / step);
    const auto taps =
        design_low_pass<Real>(kPassBandEnd / before, (after - kStopBandStart) / before);
    stages_.emplace_back(taps, channels, step);
    reach_ += taps.size() / 2 * (factor / rate);
    rate /= step;
  }
  queues_.resize(stages_.size() + 1);
}

template <class Real>
void Decimator<Real>::start(size_t first) {
  for (Queue& queue : queues_) queue.next = queue.end = 0;
  queues_.front().next = first;
  is_start_mirrored_ = false;
}

// Only the two ends of a long block go through the queue. The first stage reads the rest in place.
template <class Real>
Frames Decimator<Real>::push(Frames frames) {
  Queue& input = queues_.front();
  const size_t longest_filter = 2 * reach_ + 1;
  const size_t head = frames.count > 2 * longest_filter ? longest_filter : frames.count;
  enqueue(frames.slice(0, head));
  if (!is_start_mirrored_) {
    if (input.end <= reach_) return {nullptr, kTypeOf<Real>, 0, channels_};
    mirror_start();
  }
  if (head == frames.count) return filter();

  input.next += run_stage(0, waiting(input));
  size_t next = head - (input.end - input.next);
  next += run_stage(0, frames.slice(next, frames.count - next));
  const size_t tail = frames.count - longest_filter;
  input.end = 0;
  input.next = next - tail;
  enqueue(frames.slice(tail, longest_filter));
  return filter();
}

template <class Real>
void Decimator<Real>::enqueue(Frames frames) {
  convert(frames, {kTypeOf<Real>}, extend(queues_.front(), frames.count));
}

template <class Real>
Frames Decimator<Real>::finish() {
  Queue& input = queues_.front();
  if (!is_start_mirrored_) {
    if (input.end <= input.next) return {nullptr, kTypeOf<Real>, 0, channels_};
    mirror_start();
  }
  const size_t last = input.end - 1;
  extend(input, reach_);
  for (size_t i = 1; i <= reach_; ++i) {
    std::copy_n(frame(input, last - i), channels_, frame(input, last + i));
  }
  return filter();
}

// A stretch that is shorter than the reach is mirrored back and forth.
template <class Real>
void Decimator<Real>::mirror_start() {
  Queue& input = queues_.front();
  const size_t count = input.end, period = std::max<size_t>(2 * (count - 1), 1);
  extend(input, reach_);
  std::copy_backward(frame(input, 0), frame(input, count), frame(input, input.end));
  for (size_t i = 1; i <= reach_; ++i) {
    const size_t image = std::min(i % period, period - i % period);
    std::copy_n(frame(input, reach_ + image), channels_, frame(input, reach_ - i));
  }
  is_start_mirrored_ = true;
}

template <class Real>
Frames Decimator<Real>::filter() {
  for (size_t stage = 0; stage < stages_.size(); ++stage) {
    Queue& queue = queues_[stage];
    queue.next += run_stage(stage, waiting(queue));
    drop_used(queue, stage == 0 ? reach_ + 1 : 0);  // finish() mirrors that many
  }
  const Frames outputs = waiting(queues_.back());
  queues_.back().end = 0;
  return outputs;
}

// Gives the number of frames that the stage is done with.
template <class Real>
size_t Decimator<Real>::run_stage(size_t stage, Frames frames) {
  const size_t outputs = stages_[stage].outputs(frames.count);
  stages_[stage].run(frames, extend(queues_[stage + 1], outputs));
  return outputs * stages_[stage].decimation();
}

template <class Real>
Frames Decimator<Real>::waiting(Queue& queue) const {
  return {frame(queue, queue.next), kTypeOf<Real>, queue.end - queue.next, channels_};
}

template <class Real>
Real* Decimator<Real>::extend(Queue& queue, size_t frames) const {
  queue.end += frames;
  if (queue.samples.size() < queue.end * channels_) queue.samples.resize(queue.end * channels_);
  return frame(queue, queue.end - frames);
}

// Moves the frames only once that frees half of the queue, so that small blocks cost no more per
// frame than large ones.
template <class Real>
void Decimator<Real>::drop_used(Queue& queue, size_t kept) const {
  const size_t used = std::min(queue.next, queue.end - kept);
  if (2 * used <= queue.end) return;
  std::copy(frame(queue, used), frame(queue, queue.end), frame(queue, 0));
  queue.next -= used;
  queue.end -= used;
}

template class Decimator<float>;
template class Decimator<double>;

}  // namespace ringdaq::kernels
