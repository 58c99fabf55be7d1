#pragma once

// The FourierLoops of loops.h, for every vector width. Mind the rule in generic_vector.h.
//
// Each lane works on a DFT of its own, so the passes read as if they were scalar code.

#include "kernels/generic_vector.h"
#include "kernels/loops.h"

namespace ringdaq::kernels {

template <class Level, class Real>
class GenericFourier {
 public:
  static constexpr FourierLoops<Real> loops() {
    return {kLanes, transform, magnitudes, unpack_magnitudes};
  }

 private:
  using Vector = typename Level::template Vector<Real>;
  static constexpr size_t kLanes = kLanesOf<Level, Real>;

  struct Complex {
    Vector re, im;

    Complex operator+(const Complex& other) const { return {re + other.re, im + other.im}; }
    Complex operator-(const Complex& other) const { return {re - other.re, im - other.im}; }
    Complex operator*(const Complex& other) const {
      return {Level::multiply_add(re, other.re, -(im * other.im)),
              Level::multiply_add(re, other.im, im * other.re)};
    }
    Complex times_minus_i() const { return {im, -re}; }
    Vector magnitude() const { return Level::square_root(Level::multiply_add(re, re, im * im)); }
  };

  static Vector broadcast(Real value) { return value - Vector{}; }
  static Complex broadcast_pair(const Real* pair) {
    return {broadcast(pair[0]), broadcast(pair[1])};
  }
  static Complex load_split(Split<Real> from, size_t at) {
    return {load<Level>(from.re + at), load<Level>(from.im + at)};
  }
  // A strip is an array of Complex.
  static Complex get(const Real* strip, size_t index) {
    return {load<Level>(strip + 2 * kLanes * index), load<Level>(strip + kLanes * (2 * index + 1))};
  }
  static void set(Real* strip, size_t index, const Complex& value) {
    store<Level>(strip + 2 * kLanes * index, value.re);
    store<Level>(strip + kLanes * (2 * index + 1), value.im);
  }

  // The last vector of an array overlaps the one before it, rather than run past the end.
  static size_t within(size_t first, size_t length) {
    return first + kLanes > length ? length - kLanes : first;
  }

  static void transform(const FourierTables<Real>& tables, const Real* pairs, const Real* weights,
                        Split<Real> bins) {
    const size_t height = tables.column.length, width = tables.row.length;
    Real* const columns = tables.column_strip;
    for (size_t next = 0; next < width; next += kLanes) {
      const size_t first = within(next, width);
      for (size_t row = 0, at = first; row < height; ++row, at += width) {
        set(columns, row, pairs ? weighed(pairs + 2 * at, weights + 2 * at) : load_split(bins, at));
      }
      run_passes(tables.column, columns);
      deal_to_rows(tables, first, tables.strip_twiddles + 2 * height * (next / kLanes));
    }

    const uint32_t* const places = tables.row.places;
    for (size_t next = 0; next < height; next += kLanes) {
      Real* const rows = tables.row_strips + 2 * width * next;
      run_passes(tables.row, rows);
      for (size_t k = 0, at = within(next, height); k < width; ++k, at += height) {
        const Complex bin = get(rows, places[k]);
        store<Level>(bins.re + at, bin.re);
        store<Level>(bins.im + at, bin.im);
      }
    }
  }

  static Complex weighed(const Real* pairs, const Real* weights) {
    const Vector a = load<Level>(pairs) * load<Level>(weights);
    const Vector b = load<Level>(pairs + kLanes) * load<Level>(weights + kLanes);
    return {every_other<Level, 0>(a, b), every_other<Level, 1>(a, b)};
  }

  // Multiplies the transformed columns from `first_column` on by their twiddles, and transposes
  // them square by square, so that each lane holds a row.
  static void deal_to_rows(const FourierTables<Real> tables, size_t first_column,
                           const Real* strip_twiddles) {
    const size_t height = tables.column.length, width = tables.row.length;
    for (size_t next = 0; next < height; next += kLanes) {
      Vector re[kLanes], im[kLanes];
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kLanes; ++i) {
        const size_t k = within(next, height) + i;
        const Complex twiddle =
            get(tables.lane_twiddles, k) * broadcast_pair(strip_twiddles + 2 * k);
        const Complex value = get(tables.column_strip, tables.column.places[k]) * twiddle;
        re[i] = value.re;
        im[i] = value.im;
      }
      Real* const square = tables.row_strips + 2 * (width * next + kLanes * first_column);
      store_transposed(re, square);
      store_transposed(im, square + kLanes);
    }
  }

  // Stores the transposed square in every other vector from `out` on. Each round moves one bit of a
  // value's lane number into the number of its vector.
  template <size_t kRounds = kLanes>
  static void store_transposed(const Vector (&square)[kLanes], Real* out) {
    if constexpr (kRounds == 1) {
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kLanes; ++i) store<Level>(out + 2 * kLanes * i, square[i]);
    } else {
      Vector next[kLanes];
      RINGDAQ_UNROLL
      for (size_t i = 0; i < kLanes / 2; ++i) {
        next[i] = every_other<Level, 0>(square[2 * i], square[2 * i + 1]);
        next[i + kLanes / 2] = every_other<Level, 1>(square[2 * i], square[2 * i + 1]);
      }
      store_transposed<kRounds / 2>(next, out);
    }
  }

  // Decimation in frequency, in place.
  static void run_passes(const FourierSide<Real>& side, Real* strip) {
    const uint8_t* radix = side.radices;
    for (size_t block = side.length, blocks = 1; block > 1; blocks *= *radix++) {
      const auto run = *radix == 8   ? pass<8>
                       : *radix == 4 ? pass<4>
                       : *radix == 2 ? pass<2>
                       : *radix == 3 ? pass<3>
                       : *radix == 5 ? pass<5>
                                     : pass<7>;
      block = run(strip, block, blocks, side.roots);
    }
  }

  // Splits each DFT of `block` values into kRadix shorter ones, and gives their length.
  template <size_t kRadix>
  static size_t pass(Real* strip, size_t block, size_t blocks, const Real* roots) {
    const size_t part = block / kRadix;
    for (size_t offset = 0; offset < part; ++offset) {
      for (size_t at = offset; at < block * blocks; at += block) {
        Complex x[kRadix];
        RINGDAQ_UNROLL
        for (size_t k = 0; k < kRadix; ++k) x[k] = get(strip, at + k * part);
        butterfly(x);
        if (offset > 0) {
          RINGDAQ_UNROLL
          for (size_t k = 1; k < kRadix; ++k) {
            x[k] = x[k] * broadcast_pair(roots + 2 * k * offset * blocks);
          }
        }
        RINGDAQ_UNROLL
        for (size_t k = 0; k < kRadix; ++k) set(strip, at + k * part, x[k]);
      }
    }
    return part;
  }

  // Each butterfly is the DFT of its few values.

  RINGDAQ_INLINE static void butterfly(Complex (&x)[2]) {
    const Complex difference = x[0] - x[1];
    x[0] = x[0] + x[1];
    x[1] = difference;
  }

  RINGDAQ_INLINE static void butterfly(Complex (&x)[4]) {
    const Complex a = x[0] + x[2], b = x[1] + x[3];
    const Complex c = x[0] - x[2], d = (x[1] - x[3]).times_minus_i();
    x[0] = a + b;
    x[1] = c + d;
    x[2] = a - b;
    x[3] = c - d;
  }

  RINGDAQ_INLINE static void butterfly(Complex (&x)[8]) {
    const auto eighth_turn = [](const Complex& z) {
      constexpr auto kRootHalf = static_cast<Real>(0.70710678118654752440);
      return Complex{(z.re + z.im) * kRootHalf, (z.im - z.re) * kRootHalf};
    };
    Complex even[] = {x[0] + x[4], x[1] + x[5], x[2] + x[6], x[3] + x[7]};
    Complex odd[] = {x[0] - x[4], eighth_turn(x[1] - x[5]), (x[2] - x[6]).times_minus_i(),
                     eighth_turn(x[3] - x[7]).times_minus_i()};
    butterfly(even);
    butterfly(odd);
    RINGDAQ_UNROLL
    for (size_t k = 0; k < 4; ++k) {
      x[2 * k] = even[k];
      x[2 * k + 1] = odd[k];
    }
  }

  // For 3, 5 and 7. Values j and kRadix - j meet the same cosines and opposite sines.
  template <size_t kRadix>
  RINGDAQ_INLINE static void butterfly(Complex (&x)[kRadix]) {
    constexpr size_t kHalf = kRadix / 2;
    // The cosine and sine of 1, 2 and 3 kRadix-ths of a turn.
    constexpr double kTurns[3][3][2] = {{{-0.5, 0.86602540378443864676}},
                                        {{0.30901699437494742410, 0.95105651629515357212},
                                         {-0.80901699437494742410, 0.58778525229247312917}},
                                        {{0.62348980185873353053, 0.78183148246802980871},
                                         {-0.22252093395631440429, 0.97492791218182360702},
                                         {-0.90096886790241912624, 0.43388373911755812048}}};
    const auto add_scaled = [](const Complex& sum, double factor, const Complex& z) {
      const Vector scale = broadcast(static_cast<Real>(factor));
      return Complex{Level::multiply_add(scale, z.re, sum.re),
                     Level::multiply_add(scale, z.im, sum.im)};
    };

    const Complex first = x[0];
    Complex sums[kHalf], differences[kHalf];
    RINGDAQ_UNROLL
    for (size_t j = 1; j <= kHalf; ++j) {
      sums[j - 1] = x[j] + x[kRadix - j];
      differences[j - 1] = x[j] - x[kRadix - j];
      x[0] = x[0] + sums[j - 1];
    }
    RINGDAQ_UNROLL
    for (size_t k = 1; k <= kHalf; ++k) {
      Complex cosines = first, sines{};
      RINGDAQ_UNROLL
      for (size_t j = 1; j <= kHalf; ++j) {
        const size_t turn = j * k % kRadix;
        const double* angle = kTurns[kHalf - 1][(turn <= kHalf ? turn : kRadix - turn) - 1];
        cosines = add_scaled(cosines, angle[0], sums[j - 1]);
        sines = add_scaled(sines, turn <= kHalf ? angle[1] : -angle[1], differences[j - 1]);
      }
      x[k] = cosines + sines.times_minus_i();
      x[kRadix - k] = cosines - sines.times_minus_i();
    }
  }

  static void magnitudes(Split<Real> values, size_t count, Real* out) {
    for (size_t next = 0; next < count; next += kLanes) {
      const size_t at = within(next, count);
      store<Level>(out + at, load_split(values, at).magnitude());
    }
  }

  // Bins k and half - k of `packed` together give bin k of the even samples' DFT, and of the odd
  // samples'. Those give bins k and half - k of the whole.
  static void unpack_magnitudes(Split<Real> packed, size_t half, Split<Real> twiddles, Real* out) {
    for (size_t k = 0; k <= half / 2; k += kLanes) {
      const size_t mirror = half - k - (kLanes - 1);
      const Complex low = load_split(packed, k), high = load_split(packed, mirror);
      const Complex conjugate{reversed<Level>(high.re), -reversed<Level>(high.im)};
      const Complex even = low + conjugate;
      const Complex odd = (low - conjugate).times_minus_i() * load_split(twiddles, k);
      store<Level>(out + k, (even + odd).magnitude());
      store<Level>(out + mirror, reversed<Level>((even - odd).magnitude()));
    }
  }
};

}  // namespace ringdaq::kernels
