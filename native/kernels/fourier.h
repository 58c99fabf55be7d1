#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/pages.h"
#include "kernels/loops.h"

namespace ringdaq::kernels {

// exp(-2 pi i k / n). Exact at each quarter of a turn.
std::complex<double> unit_root(uint64_t k, uint64_t n);

// Zeros that start on a cache line, so that no vector among them straddles two.
template <class Real>
class AlignedArray {
 public:
  explicit AlignedArray(size_t size = 0) : pages_(Pages::allocate(size * sizeof(Real))) {}
  AlignedArray(AlignedArray&&) = default;
  AlignedArray& operator=(AlignedArray&&) = default;

  // malloc would keep the memory of large tables long after they were freed.
  ~AlignedArray() {
    if (pages_) pages_->discard();
  }

  Real* data() { return reinterpret_cast<Real*>(pages_->data()); }
  size_t bytes() const { return pages_->size(); }

 private:
  std::shared_ptr<Pages> pages_;
};

template <class Real>
void set_pair(Real* re, Real* im, std::complex<double> value) {
  *re = static_cast<Real>(value.real());
  *im = static_cast<Real>(value.imag());
}

template <class Real>
struct SplitArray {
  explicit SplitArray(size_t size = 0) : re(size), im(size) {}

  Split<Real> data() { return {re.data(), im.data()}; }
  size_t bytes() const { return re.bytes() + im.bytes(); }
  void set(size_t index, std::complex<double> value) {
    set_pair(re.data() + index, im.data() + index, value);
  }

  AlignedArray<Real> re, im;
};

// The DFT of complex values, for a length with no prime factor above 7.
template <class Real>
class FactoredFourier {
 public:
  static bool takes(size_t length);

  FactoredFourier(size_t length, const FourierLoops<Real>& loops);

  // See FourierLoops::transform.
  void run(const Real* pairs, const Real* weights, Split<Real> bins);
  size_t bytes() const;

 private:
  struct Side {
    explicit Side(size_t length = 1);
    FourierSide<Real> tables() const {
      return {places.size(), radices.data(), roots.data(), places.data()};
    }

    std::vector<uint8_t> radices;
    std::vector<Real> roots;
    std::vector<uint32_t> places;
  };

  const FourierLoops<Real>* loops_;
  Side column_, row_;
  AlignedArray<Real> lane_twiddles_, strip_twiddles_, column_strip_, row_strips_;
};

// The DFT of complex values, for any length, in O(n log n). For one thread at a time.
template <class Real>
class Fourier {
 public:
  Fourier(size_t length, const FourierLoops<Real>& loops);

  // The DFT of `pairs` times `weights`, which both have a real and an imaginary part in turn. The
  // bins are valid until the next call, and their arrays have room for one more.
  Split<Real> run(const Real* pairs, const Real* weights);
  size_t bytes() const;

 private:
  size_t length_;
  size_t factored_length_;  // `length_`, or else that of the convolution that computes the DFT
  FactoredFourier<Real> factored_;
  SplitArray<Real> bins_, chirp_, chirp_bins_;
};

}  // namespace ringdaq::kernels
