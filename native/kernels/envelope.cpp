#include "kernels/envelope.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "kernels/loops.h"

namespace ringdaq::kernels {
namespace {

// Folds `count` lanes, or plain samples, into one frame of each output.
template <class T>
void fold(const T* lows, const T* highs, size_t count, size_t channels, double* min, double* max) {
  for (size_t channel = 0; channel < channels; ++channel) {
    T low = kHighest<T>, high = kLowest<T>;
    for (size_t at = channel; at < count; at += channels) {
      low = std::min(low, lows[at]);
      high = std::max(high, highs[at]);
    }
    min[channel] = low <= high ? low : kNone;
    max[channel] = low <= high ? high : kNone;
  }
}

template <class T>
void typed_envelope(const T* samples, size_t frames, size_t channels, size_t buckets, double* min,
                    double* max) {
  const TypedLoops<T>& loops = active_loops();
  const size_t width = std::lcm(loops.lanes, channels);
  const size_t shortest = frames / buckets, spare = frames % buckets;
  const bool by_rows = shortest * channels >= 2 * width;
  std::vector<T> lows(by_rows ? width : 0), highs(lows.size());

  for (size_t bucket = 0, owed = 0; bucket < buckets; ++bucket) {
    owed += spare;
    const bool longer = owed >= buckets;
    if (longer) owed -= buckets;
    const size_t count = (shortest + longer) * channels;

    if (by_rows) {
      std::fill(lows.begin(), lows.end(), kHighest<T>);
      std::fill(highs.begin(), highs.end(), kLowest<T>);
      loops.bound({samples, count / width, width}, lows.data(), highs.data());
      // The rest, as a row that overlaps the others: a sample seen twice changes nothing.
      loops.bound({samples + count - width, 1, width}, lows.data(), highs.data());
      fold(lows.data(), highs.data(), width, channels, min, max);
    } else {
      fold(samples, samples, count, channels, min, max);
    }
    samples += count;
    min += channels;
    max += channels;
  }
}

}  // namespace

void envelope(Frames frames, size_t buckets, double* min, double* max) {
  if (buckets == 0) return;
  with_sample_type(frames.type, [&]<class T>(T) {
    typed_envelope(static_cast<const T*>(frames.data), frames.count, frames.channels, buckets, min,
                   max);
  });
}

}  // namespace ringdaq::kernels
