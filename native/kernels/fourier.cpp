#include "kernels/fourier.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ringdaq::kernels {
namespace {

size_t strips_of(size_t length, size_t lanes) { return (length + lanes - 1) / lanes; }

// The height of the matrix that takes the fewest vectors, and whose strips are short enough for the
// cache. 0 if no matrix has both sides as long as a vector.
size_t best_height(size_t length, size_t lanes) {
  size_t best = 0, least_cost = SIZE_MAX;
  for (size_t height = lanes; height * height <= length; ++height) {
    if (length % height != 0) continue;
    const size_t width = length / height;
    const size_t vectors = strips_of(width, lanes) * height + strips_of(height, lanes) * width;
    const size_t cost = vectors + 2 * width;
    if (cost < least_cost) best = height, least_cost = cost;
  }
  return best;
}

// Long enough for the chirp on both sides, and with plenty of factors of two for the vectors.
template <class Real>
size_t convolution_length(size_t length) {
  constexpr size_t kMultiple = 256;
  size_t padded = strips_of(2 * length - 1, kMultiple) * kMultiple;
  while (!FactoredFourier<Real>::takes(padded)) padded += kMultiple;
  return padded;
}

template <class Real>
void multiply(Split<Real> values, Split<Real> by, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const Real a = values.re[i], b = values.im[i], c = by.re[i], d = by.im[i];
    values.re[i] = a * c - b * d;
    values.im[i] = a * d + b * c;
  }
}

}  // namespace

// The nearest quarter of a turn is taken off in integers, which keeps the angle small and accurate.
std::complex<double> unit_root(uint64_t k, uint64_t n) {
  const uint64_t quarters = (8 * k + n) / (2 * n);
  const auto rest = static_cast<double>(static_cast<int64_t>(4 * k - quarters * n));
  const double angle = std::numbers::pi / 2 * rest / static_cast<double>(n);
  const double cos = std::cos(angle), sin = std::sin(angle);
  const std::complex<double> turned[] = {{cos, -sin}, {-sin, -cos}, {-cos, sin}, {sin, cos}};
  return turned[quarters % 4];
}

template <class Real>
bool FactoredFourier<Real>::takes(size_t length) {
  for (const size_t prime : {2, 3, 5, 7}) {
    while (length % prime == 0) length /= prime;
  }
  return length == 1;
}

template <class Real>
FactoredFourier<Real>::Side::Side(size_t length) : roots(2 * length), places(length) {
  size_t rest = length;
  for (const size_t radix : {8, 4, 2, 3, 5, 7}) {
    // Two passes of 4 are faster than one of 8 and one of 2.
    for (; rest % radix == 0 && !(radix == 8 && rest % 32 == 16); rest /= radix) {
      radices.push_back(static_cast<uint8_t>(radix));
    }
  }
  for (size_t k = 0; k < length; ++k) {
    set_pair(&roots[2 * k], &roots[2 * k + 1], unit_root(k, length));
    // The passes leave the digits of a bin's number reversed.
    size_t digits = k, place = 0;
    for (const size_t radix : radices) {
      place = place * radix + digits % radix;
      digits /= radix;
    }
    places[k] = static_cast<uint32_t>(place);
  }
}

// The values are read as a matrix, row by row. Its columns are transformed, bin k of column c is
// multiplied by the twiddle exp(-2 pi i k c / length), and then its rows are transformed. Read
// column by column, it then is the DFT.
//
// A strip is as many columns or rows as a vector has lanes. It stays in the cache for all its
// passes. A twiddle is the product of one for the strip and one for the lane, so tables are small.
template <class Real>
FactoredFourier<Real>::FactoredFourier(size_t length, const FourierLoops<Real>& loops)
    : loops_(best_height(length, loops.fourier_lanes) > 0 ? &loops : &kScalarLoops) {
  const size_t lanes = loops_->fourier_lanes;
  const size_t height = best_height(length, lanes), width = length / height;
  column_ = Side(height);
  row_ = Side(width);
  column_strip_ = AlignedArray<Real>(2 * lanes * height);
  row_strips_ = AlignedArray<Real>(2 * lanes * width * strips_of(height, lanes));

  lane_twiddles_ = AlignedArray<Real>(2 * lanes * height);
  for (size_t k = 0; k < height; ++k) {
    Real* const re = lane_twiddles_.data() + 2 * lanes * k;
    for (size_t lane = 0; lane < lanes; ++lane) {
      set_pair(re + lane, re + lanes + lane, unit_root(k * lane, length));
    }
  }
  strip_twiddles_ = AlignedArray<Real>(2 * height * strips_of(width, lanes));
  Real* pair = strip_twiddles_.data();
  for (size_t next = 0; next < width; next += lanes) {
    const size_t first_column = std::min(next, width - lanes);
    for (size_t k = 0; k < height; ++k, pair += 2) {
      set_pair(pair, pair + 1, unit_root(k * first_column, length));
    }
  }
}

template <class Real>
void FactoredFourier<Real>::run(const Real* pairs, const Real* weights, Split<Real> bins) {
  loops_->transform({column_.tables(), row_.tables(), lane_twiddles_.data(), strip_twiddles_.data(),
                     column_strip_.data(), row_strips_.data()},
                    pairs, weights, bins);
}

template <class Real>
size_t FactoredFourier<Real>::bytes() const {
  return lane_twiddles_.bytes() + strip_twiddles_.bytes() + column_strip_.bytes() +
         row_strips_.bytes();
}

// Since jk = (j^2 + k^2 - (k - j)^2) / 2, a DFT is a multiplication by a chirp, a convolution with
// its conjugate, and the same multiplication again. A convolution can be padded (Bluestein).
template <class Real>
Fourier<Real>::Fourier(size_t length, const FourierLoops<Real>& loops)
    : length_(length),
      factored_length_(FactoredFourier<Real>::takes(length) ? length
                                                            : convolution_length<Real>(length)),
      factored_(factored_length_, loops),
      bins_(factored_length_ + 1) {
  if (factored_length_ == length) return;
  chirp_ = SplitArray<Real>(length);
  chirp_bins_ = SplitArray<Real>(factored_length_);
  for (size_t j = 0; j < length; ++j) {
    const std::complex<double> chirp = unit_root(uint64_t{j} * j, 2 * length);
    const std::complex<double> scaled = std::conj(chirp) / static_cast<double>(factored_length_);
    chirp_.set(j, chirp);
    chirp_bins_.set(j, scaled);
    if (j > 0) chirp_bins_.set(factored_length_ - j, scaled);
  }
  factored_.run(nullptr, nullptr, chirp_bins_.data());
}

template <class Real>
Split<Real> Fourier<Real>::run(const Real* pairs, const Real* weights) {
  const Split<Real> bins = bins_.data();
  if (factored_length_ == length_) {
    factored_.run(pairs, weights, bins);
    return bins;
  }
  for (size_t j = 0; j < length_; ++j) {
    bins.re[j] = pairs[2 * j] * weights[2 * j];
    bins.im[j] = pairs[2 * j + 1] * weights[2 * j + 1];
  }
  std::fill(bins.re + length_, bins.re + factored_length_, Real{});
  std::fill(bins.im + length_, bins.im + factored_length_, Real{});
  multiply(bins, chirp_.data(), length_);
  factored_.run(nullptr, nullptr, bins);
  multiply(bins, chirp_bins_.data(), factored_length_);
  factored_.run(nullptr, nullptr, {bins.im, bins.re});  // with the parts swapped, it is the inverse
  multiply(bins, chirp_.data(), length_);
  return bins;
}

template <class Real>
size_t Fourier<Real>::bytes() const {
  return factored_.bytes() + bins_.bytes() + chirp_.bytes() + chirp_bins_.bytes();
}

template class Fourier<float>;
template class Fourier<double>;

}  // namespace ringdaq::kernels
