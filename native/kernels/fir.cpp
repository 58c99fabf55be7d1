#include "kernels/fir.h"

#include <algorithm>

#include "kernels/convert.h"

namespace ringdaq::kernels {
namespace {

template <class Real>
constexpr size_t kSlack = kFilterSlackBytes / sizeof(Real);

}  // namespace

template <class Real>
Fir<Real>::Fir(std::span<const Real> taps, size_t channels, size_t decimation)
    : taps_(taps.size()),
      channels_(channels),
      decimation_(decimation),
      loops_(&active_loops()),
      weighs_pairs_(decimation > 1 && channels == 2 && loops_->filter_lanes > 1),
      weights_((weighs_pairs_ ? 2 : 1) * taps_ + loops_->filter_lanes) {
  if (!weighs_pairs_) {
    std::ranges::reverse_copy(taps, weights_.begin());
    return;
  }
  for (size_t k = 0; k < taps_; ++k) weights_[2 * k] = weights_[2 * k + 1] = taps[taps_ - 1 - k];
}

template <class Real>
void Fir<Real>::run(Frames frames, Real* out) const {
  if (frames.count < taps_) return;
  if (decimation_ == 1) return slide(frames, out);
  if (channels_ == 1 || weighs_pairs_) return weigh_interleaved(frames, out);
  weigh_each_channel(frames, out);
}

// Only the first outputs reach back into the history, so only their frames are joined to it.
template <class Real>
void Fir<Real>::run_after_history(std::span<const Real> history, Frames frames, size_t skip,
                                  Real* out) const {
  const size_t past = taps_ - 1, head = std::min(past, frames.count);
  const size_t early = outputs_after_history(head, skip);
  if (early > 0) {
    std::vector<Real> joined((past + head) * channels_);
    std::ranges::copy(history, joined.begin());
    convert(frames.slice(0, head), {kTypeOf<Real>}, &joined[past * channels_]);
    run({&joined[skip * channels_], kTypeOf<Real>, past + head - skip, channels_}, out);
  }
  const size_t next = skip + early * decimation_;
  if (next >= frames.count) return;
  run(frames.slice(next - past, frames.count - (next - past)), out + early * channels_);
}

// A pass takes about what the first-level cache holds. It takes more for a long filter, because
// each pass copies again the frames that it shares with the one before.
template <class Real>
size_t Fir<Real>::outputs_per_pass() const {
  constexpr size_t kMultiple = 16;
  return (std::max(4096 / channels_, taps_) / decimation_ / kMultiple + 1) * kMultiple;
}

template <class Real>
void Fir<Real>::slide(Frames frames, Real* out) const {
  const size_t total = outputs(frames.count), pass = std::min(total, outputs_per_pass());
  std::vector<Real> reals(frames_for(pass) * channels_ + kSlack<Real>);
  std::vector<Real> sums(pass * channels_ + kSlack<Real>);
  for (size_t done = 0; done < total; done += pass) {
    const size_t count = std::min(pass, total - done);
    convert(frames.slice(done, frames_for(count)), {kTypeOf<Real>}, reals.data());
    loops_->slide(reals.data(), weights_.data(), taps_, channels_, count * channels_, sums.data());
    std::copy_n(sums.data(), count * channels_, out + done * channels_);
  }
}

template <class Real>
void Fir<Real>::weigh_interleaved(Frames frames, Real* out) const {
  const size_t total = outputs(frames.count), length = taps_ * channels_;
  const auto weigh = [&](const void* samples, size_t first, size_t count) {
    loops_->weigh({static_cast<const Real*>(samples), count, length, decimation_ * channels_},
                  weights_.data(), channels_, out + first * channels_);
  };

  // Samples that need no conversion are read in place, as far as whole vectors stay within them.
  size_t done = 0;
  if (frames.type == kTypeOf<Real>) {
    const size_t lanes = loops_->filter_lanes, beyond = (lanes - length % lanes) % lanes;
    done = outputs(frames.count - std::min(frames.count, beyond / channels_));
    weigh(frames.data, 0, done);
    if (done == total) return;
  }

  const size_t pass = std::min(total - done, outputs_per_pass());
  std::vector<Real> reals(frames_for(pass) * channels_ + kSlack<Real>);
  for (; done < total; done += pass) {
    const size_t count = std::min(pass, total - done);
    convert(frames.slice(done * decimation_, frames_for(count)), {kTypeOf<Real>}, reals.data());
    weigh(reals.data(), done, count);
  }
}

template <class Real>
void Fir<Real>::weigh_each_channel(Frames frames, Real* out) const {
  const size_t total = outputs(frames.count), pass = std::min(total, outputs_per_pass());
  std::vector<Real> planes(frames_for(pass) * channels_ + kSlack<Real>), sums(pass);
  for (size_t done = 0; done < total; done += pass) {
    const size_t count = std::min(pass, total - done), plane = frames_for(count);
    deinterleave(frames.slice(done * decimation_, plane), {kTypeOf<Real>}, planes.data());
    for (size_t c = 0; c < channels_; ++c) {
      const Windows<Real> windows{&planes[c * plane], count, taps_, decimation_};
      loops_->weigh(windows, weights_.data(), 1, sums.data());
      for (size_t i = 0; i < count; ++i) out[(done + i) * channels_ + c] = sums[i];
    }
  }
}

template class Fir<float>;
template class Fir<double>;

}  // namespace ringdaq::kernels
