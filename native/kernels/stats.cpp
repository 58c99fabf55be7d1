#include "kernels/stats.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernels/loops.h"

namespace ringdaq::kernels {
namespace {

// Sums are taken of the distances from an origin among the samples. A large offset then cancels
// before anything is squared.
void set_moments(Stats& stats, double origin, double sum, double squares) {
  const double shift = sum / static_cast<double>(stats.count);
  stats.mean = origin + shift;
  stats.spread = std::isinf(squares) ? squares : std::max(squares - sum * shift, 0.0);
}

// An infinite sample decides the mean, unless one of the other sign leaves it undefined.
void settle_infinities(Stats& stats) {
  if (!std::isinf(stats.min) && !std::isinf(stats.max)) return;
  stats.mean = stats.min + stats.max;
  stats.spread = kNone;
}

// For the frames that fill no row, and for blocks that hold a NaN or an infinity.
template <class T>
Stats one_by_one(const T* samples, size_t frames, size_t channels) {
  Stats stats;
  double origin = 0, sum = 0, squares = 0;
  for (size_t frame = 0; frame < frames; ++frame) {
    const double sample = samples[frame * channels];
    if (std::isnan(sample)) continue;
    if (stats.count++ == 0) origin = sample;
    if (!(sample >= stats.min)) stats.min = sample, stats.min_frame = static_cast<int64_t>(frame);
    if (!(sample <= stats.max)) stats.max = sample, stats.max_frame = static_cast<int64_t>(frame);
    sum += sample - origin;
    squares += (sample - origin) * (sample - origin);
  }
  if (stats.count == 0) return stats;
  set_moments(stats, origin, sum, squares);
  settle_infinities(stats);
  return stats;
}

// Totals a block of rows lane by lane, then folds the lanes into their channels.
template <class T>
class Block {
 public:
  Block(size_t width, size_t channels)
      : channels_(channels), extremes_(4 * width), sums_(3 * width) {
    T* extremes = extremes_.data();
    double* sums = sums_.data();
    totals_ = {extremes, extremes + width, extremes + 2 * width, extremes + 3 * width,
               sums,     sums + width,     sums + 2 * width};
  }

  void total(const TypedLoops<T>& loops, Rows<T> rows) {
    rows_ = rows;
    std::fill_n(totals_.min, rows.width, kHighest<T>);
    std::fill_n(totals_.max, rows.width, kLowest<T>);
    std::fill_n(totals_.min_tile, 2 * rows.width, T{});
    std::fill_n(totals_.sum, 2 * rows.width, 0.0);
    std::copy_n(rows.data, channels_, sums_.begin());
    for (size_t lane = channels_; lane < rows.width; ++lane) sums_[lane] = sums_[lane - channels_];
    loops.total(rows, totals_);
  }

  Stats fold(size_t channel) const {
    T min = kHighest<T>, max = kLowest<T>;
    double sum = 0, squares = 0;
    for (size_t lane = channel; lane < rows_.width; lane += channels_) {
      min = std::min(min, totals_.min[lane]);
      max = std::max(max, totals_.max[lane]);
      sum += totals_.sum[lane];
      squares += totals_.squares[lane];
    }
    const size_t frames = rows_.count * rows_.width / channels_;
    if (!std::isfinite(squares)) return one_by_one(rows_.data + channel, frames, channels_);

    Stats stats{frames, static_cast<double>(min), static_cast<double>(max),
                first_frame(channel, min, totals_.min, totals_.min_tile),
                first_frame(channel, max, totals_.max, totals_.max_tile)};
    set_moments(stats, totals_.origin[channel], sum, squares);
    return stats;
  }

 private:
  // Looks only where a lane met `value`, and only ahead of the best find so far.
  int64_t first_frame(size_t channel, T value, const T* extremes, const T* tiles) const {
    size_t best = rows_.count * rows_.width - 1;
    for (size_t lane = channel; lane < rows_.width; lane += channels_) {
      if (extremes[lane] != value) continue;
      size_t at = static_cast<size_t>(tiles[lane]) * kTileRows * rows_.width + lane;
      while (at < best && rows_.data[at] != value) at += rows_.width;
      best = std::min(best, at);
    }
    return static_cast<int64_t>(best / channels_);
  }

  size_t channels_;
  std::vector<T> extremes_;
  std::vector<double> sums_;
  LaneTotals<T> totals_;
  Rows<T> rows_{};
};

template <class T>
void typed_stats(const T* samples, size_t frames, size_t channels, Stats* out) {
  const TypedLoops<T>& loops = active_loops();
  const size_t width = std::lcm(loops.lanes, channels), row_frames = width / channels;
  size_t done = 0;

  if (frames >= row_frames) {
    Block<T> block(width, channels);
    while (const size_t rows = std::min((frames - done) / row_frames, kMaxTiles * kTileRows)) {
      block.total(loops, {samples + done * channels, rows, width});
      for (size_t c = 0; c < channels; ++c) out[c].append(block.fold(c), done);
      done += rows * row_frames;
    }
  }
  for (size_t c = 0; c < channels && done < frames; ++c) {
    out[c].append(one_by_one(samples + done * channels + c, frames - done, channels), done);
  }
}

}  // namespace

double Stats::standard_deviation() const { return std::sqrt(spread / static_cast<double>(count)); }

double Stats::rms() const {
  if (std::isinf(min) || std::isinf(max)) return kHighest<double>;
  return std::hypot(mean, standard_deviation());
}

void Stats::append(const Stats& later, uint64_t offset) {
  if (later.count == 0) return;
  const auto start = static_cast<int64_t>(offset);
  if (!(later.min >= min)) min = later.min, min_frame = start + later.min_frame;
  if (!(later.max <= max)) max = later.max, max_frame = start + later.max_frame;
  if (count == 0) {
    mean = later.mean;
    spread = later.spread;
  } else {
    const double step = later.mean - mean;
    const double share =
        static_cast<double>(later.count) / static_cast<double>(count + later.count);
    mean += step * share;
    spread += later.spread + step * step * share * static_cast<double>(count);
  }
  count += later.count;
  settle_infinities(*this);
}

void stats(Frames frames, Stats* out) {
  std::fill_n(out, frames.channels, Stats{});
  with_sample_type(frames.type, [&]<class T>(T) {
    typed_stats(static_cast<const T*>(frames.data), frames.count, frames.channels, out);
  });
}

}  // namespace ringdaq::kernels
