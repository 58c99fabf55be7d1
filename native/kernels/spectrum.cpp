#include "kernels/spectrum.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <mutex>
#include <vector>

#include "kernels/convert.h"
#include "kernels/fourier.h"

namespace ringdaq::kernels {
namespace {

// Each window is a sum of cosines with 0, 1, 2, ... periods over the signal. These weigh them.
constexpr std::array<double, 5> kWindowTerms[] = {
    {1},
    {0.5, -0.5},
    {0.54, -0.46},
    {0.42, -0.5, 0.08},
    {0.35875, -0.48829, 0.14128, -0.01168},
    {0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368}};

// Scaled to a sum of 1, with each weight `copies` times in a row.
template <class Real>
AlignedArray<Real> window_weights(SpectrumWindow window, size_t frames, size_t copies) {
  const auto& terms = kWindowTerms[frames == 1 ? 0 : static_cast<size_t>(window)];
  // A cosine adds up to 0, unless each frame spans whole periods of it.
  double mean = 0;
  for (size_t k = 0; k < terms.size(); k += frames) mean += terms[k];
  const double scale = 1 / (mean * static_cast<double>(frames));

  AlignedArray<Real> weights(frames * copies);
  for (size_t frame = 0; frame <= frames / 2; ++frame) {
    const std::complex<double> step = unit_root(frame, frames);
    std::complex<double> turn = 1;
    double weight = 0;
    for (const double term : terms) {
      weight += term * turn.real();
      turn *= step;
    }
    for (const size_t at : {frame, (frames - frame) % frames}) {
      std::fill_n(weights.data() + at * copies, copies, static_cast<Real>(weight * scale));
    }
  }
  return weights;
}

// The tables and the working memory for spectra of one kind. For one thread at a time.
class Plan {
 public:
  struct Key {
    size_t frames;
    bool complex;
    SpectrumWindow window;
    ElementType precision;
    const Loops* loops;

    bool operator==(const Key&) const = default;
  };

  explicit Plan(const Key& plan_key) : key(plan_key) {}
  virtual ~Plan() = default;
  virtual size_t bytes() const = 0;

  const Key key;
};

// A real signal of an even length is packed: its samples are taken as half as many complex pairs.
// One of an odd length gets imaginary parts of 0.
template <class Real>
class TypedPlan final : public Plan {
 public:
  explicit TypedPlan(const Key& plan_key)
      : Plan(plan_key),
        is_packed_(!key.complex && key.frames % 2 == 0),
        pairs_(is_packed_ ? key.frames / 2 : key.frames),
        loops_(pairs_ >= 2 * key.loops->FourierLoops<Real>::fourier_lanes ? *key.loops
                                                                          : kScalarLoops),
        fourier_(pairs_, *key.loops),
        weights_(window_weights<Real>(key.window, key.frames, is_packed_ ? 1 : 2)) {
    if (!is_packed_) return;
    const size_t count = pairs_ / 2 + loops_.fourier_lanes;
    twiddles_ = SplitArray<Real>(count);
    for (size_t k = 0; k < count; ++k) twiddles_.set(k, unit_root(k, key.frames));
  }

  size_t bytes() const override {
    return fourier_.bytes() + weights_.bytes() + twiddles_.bytes() + signal_.bytes();
  }

  void run(Frames frames, const SpectrumRule& rule, Real* out) {
    const Split<Real> bins = fourier_.run(pairs_of(frames, rule.channel), weights_.data());
    const size_t count = rule.bins(frames.count);
    // Every sample has a part in bin 0.
    if (!std::isfinite(bins.re[0]) || !std::isfinite(bins.im[0])) {
      std::fill_n(out, count, std::numeric_limits<Real>::quiet_NaN());
    } else if (key.complex) {
      const size_t negative = count / 2, others = count - negative;
      loops_.magnitudes({bins.re + others, bins.im + others}, negative, out);
      loops_.magnitudes(bins, others, out + negative);
    } else if (is_packed_) {
      bins.re[pairs_] = bins.re[0];
      bins.im[pairs_] = bins.im[0];
      loops_.unpack_magnitudes(bins, pairs_, twiddles_.data(), out);
      // Half of a sine is at the negative frequency, except in the bins that mirror themselves.
      out[0] /= 2;
      out[pairs_] /= 2;
    } else {
      loops_.magnitudes(bins, count, out);
      for (size_t bin = 1; bin < count; ++bin) out[bin] *= 2;
    }
  }

 private:
  const Real* pairs_of(Frames frames, size_t channel) {
    const bool are_pairs = frames.samples() == 2 * pairs_ && (key.complex || is_packed_);
    if (are_pairs && frames.type == kTypeOf<Real>) return static_cast<const Real*>(frames.data);

    if (signal_.bytes() < weights_.bytes()) signal_ = AlignedArray<Real>(2 * pairs_);
    Real* const signal = signal_.data();
    if (are_pairs) {
      convert(frames, {kTypeOf<Real>}, signal);
      return signal;
    }
    with_sample_type(frames.type, [&]<class T>(T) {
      const size_t step = is_packed_ ? 1 : 2;
      const T* sample = static_cast<const T*>(frames.data) + channel;
      for (size_t i = 0; i < frames.count; ++i) {
        signal[step * i] = static_cast<Real>(sample[i * frames.channels]);
        if (key.complex) signal[2 * i + 1] = static_cast<Real>(sample[i * frames.channels + 1]);
      }
    });
    return signal;
  }

  const bool is_packed_;
  const size_t pairs_;
  const FourierLoops<Real>& loops_;  // for the magnitudes
  Fourier<Real> fourier_;
  AlignedArray<Real> weights_;
  SplitArray<Real> twiddles_;
  AlignedArray<Real> signal_;  // for samples that cannot be read in place
};

// Callers mostly repeat a few lengths, and planning costs many transforms. A thread takes a plan
// out while it uses it, so threads that work at once each have their own.
class IdlePlans {
 public:
  std::unique_ptr<Plan> take(const Plan::Key& key) {
    const std::lock_guard lock(mutex_);
    const auto found = std::find_if(plans_.rbegin(), plans_.rend(),
                                    [&](const auto& plan) { return plan->key == key; });
    if (found == plans_.rend()) return nullptr;
    auto plan = std::move(*found);
    plans_.erase(std::next(found).base());
    bytes_ -= plan->bytes();
    return plan;
  }

  void keep(std::unique_ptr<Plan> plan) {
    const size_t bytes = plan->bytes();
    if (bytes > kMaxKeptSpectrumBytes) return;
    const std::lock_guard lock(mutex_);
    plans_.push_back(std::move(plan));
    bytes_ += bytes;
    while (bytes_ > kMaxKeptSpectrumBytes || plans_.size() > kMaxPlans) {
      bytes_ -= plans_.front()->bytes();
      plans_.erase(plans_.begin());
    }
  }

  size_t bytes() {
    const std::lock_guard lock(mutex_);
    return bytes_;
  }

 private:
  static constexpr size_t kMaxPlans = 64;

  std::mutex mutex_;
  std::vector<std::unique_ptr<Plan>> plans_;  // the one that was used last comes last
  size_t bytes_ = 0;
};

// Never destroyed, since a pool's thread may still be at work while the process exits.
IdlePlans& idle_plans() {
  static IdlePlans& plans = *new IdlePlans;
  return plans;
}

}  // namespace

template <class Real>
void spectrum(Frames frames, const SpectrumRule& rule, Real* out) {
  if (frames.count == 0) return;
  const Plan::Key key{frames.count, rule.complex, rule.window, kTypeOf<Real>, &active_loops()};
  std::unique_ptr<Plan> plan = idle_plans().take(key);
  if (!plan) plan = std::make_unique<TypedPlan<Real>>(key);
  static_cast<TypedPlan<Real>&>(*plan).run(frames, rule, out);
  idle_plans().keep(std::move(plan));
}

template void spectrum(Frames, const SpectrumRule&, float*);
template void spectrum(Frames, const SpectrumRule&, double*);

size_t kept_spectrum_bytes() { return idle_plans().bytes(); }

}  // namespace ringdaq::kernels
