#pragma once

// The inner loops of the kernels, as one table of functions per vector level. Everything else in
// this folder is compiled once, for any processor, and does the set-up and the odd ends.
//
// Channels are not taken apart. Samples are read as rows of whole vectors that are also whole
// frames, so lane i of every row belongs to channel i % channels.

#include <cstddef>
#include <cstdint>
#include <limits>

#if defined(__GNUC__) && !defined(_MSC_VER)
#if defined(__x86_64__)
#define RINGDAQ_AVX 1
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#define RINGDAQ_NEON 1
#endif
#endif

namespace ringdaq::kernels {

// No sample lies beyond these.
template <class T>
constexpr T kHighest = std::numeric_limits<T>::has_infinity ? std::numeric_limits<T>::infinity()
                                                            : std::numeric_limits<T>::max();
template <class T>
constexpr T kLowest = std::numeric_limits<T>::has_infinity ? static_cast<T>(-kHighest<T>)
                                                           : std::numeric_limits<T>::min();

template <class T>
struct Rows {
  const T* data;
  size_t count;
  size_t width;  // in samples: a multiple of the vector's lanes
};

// The loops note only which tile of rows holds an extreme, which costs next to nothing. Its frame
// is looked up afterwards.
inline constexpr size_t kTileRows = 32;
inline constexpr size_t kMaxTiles = 128;  // so that every sample type can hold a tile's number

// Running totals, in arrays with an element per lane of a row.
template <class T>
struct LaneTotals {
  T* min;
  T* max;
  T* min_tile;  // the first that holds `min`
  T* max_tile;
  const double* origin;
  double* sum;      // of sample - origin
  double* squares;  // of the same
};

// The edge search takes samples by the word: as many as a uint64_t has bits.
inline constexpr size_t kWordSamples = 64;

template <class T>
struct WordSearch {
  T low;               // a sample at or below it is low
  T high;              // a sample at or above it is high; none is both
  uint64_t low_comb;   // a bit for every frame of a word, or 0 if no T can be low
  uint64_t high_comb;  // likewise
  size_t channels;     // below kWordSamples
  bool rising;         // low arms and high fires, or the reverse

  // With a window, low and high samples both disarm, and those from inner_low to inner_high arm.
  bool window;
  T inner_low;
  T inner_high;
  uint64_t inner_comb;  // as low_comb
  bool report_arming;

  size_t phase;  // where the channel's first sample lies in the next word
  bool armed;
  size_t word;  // the next to be read
};

// The samples of one word that disarmed the detector, and with `report_arming` those that armed it.
struct Crossings {
  size_t word;
  uint64_t bits;
};

template <class T>
struct TypedLoops {
  size_t lanes;
  // Adds at most kMaxTiles tiles. A NaN is no extreme, but spoils its lane's sums.
  void (*total)(Rows<T> rows, const LaneTotals<T>& totals);
  // Lowers each lane of `min` and raises each of `max`. Skips NaN.
  void (*bound)(Rows<T> rows, T* min, T* max);
  // Reads on until word `end`, or until `room` words had crossings. Returns how many had.
  size_t (*search)(const T* samples, size_t end, WordSearch<T>& search, Crossings* out,
                   size_t room);
  void (*to_doubles)(const T* in, size_t count, double* out);
  // in * scale + offset. An integer is the nearest one that T has (ties to even), and 0 for NaN.
  // Overwrites `in`.
  void (*from_doubles)(double* in, size_t count, double scale, double offset, T* out);
};

// The filter's loops may touch this many bytes beyond their arrays, where they say so.
inline constexpr size_t kFilterSlackBytes = 256;

// Windows of `length` samples, each `step` samples after the one before.
template <class Real>
struct Windows {
  const Real* first;
  size_t count;
  size_t length;
  size_t step;
};

// In both loops, the order in which an output's products are added is the same for every output.
template <class Real>
struct FilterLoops {
  size_t filter_lanes;
  // out[i] = the sum over k of weights[k] * in[i + k * channels]. Each lane computes one output.
  // Reads `in` and writes `out` into the slack.
  void (*slide)(const Real* in, const Real* weights, size_t taps, size_t channels, size_t count,
                Real* out);
  // Multiplies each window by the weights, sample by sample, and adds up the products of each
  // channel. That takes 1 channel, or 2 if a vector has as many lanes. The lanes share one output.
  // Reads each window, and the weights, up to the end of a vector.
  void (*weigh)(Windows<Real> windows, const Real* weights, size_t channels, Real* out);
};

// Complex numbers, with their real and imaginary parts in an array each.
template <class Real>
struct Split {
  Real* re;
  Real* im;
};

// The DFTs along one side of a matrix.
template <class Real>
struct FourierSide {
  size_t length;
  const uint8_t* radices;  // of 2, 3, 4, 5, 7 and 8, until their product is the length
  const Real* roots;       // exp(-2 pi i k / length), as pairs
  const uint32_t* places;  // where each bin lies after the passes
};

// fourier.cpp explains these. Both sides are at least as long as a vector.
template <class Real>
struct FourierTables {
  FourierSide<Real> column;
  FourierSide<Real> row;
  const Real* lane_twiddles;   // for each bin of a column: a vector of real, then imaginary parts
  const Real* strip_twiddles;  // for each strip of columns: a pair for each bin
  Real* column_strip;          // working memory, aligned to a vector
  Real* row_strips;            // likewise
};

template <class Real>
struct FourierLoops {
  size_t fourier_lanes;
  // Writes the DFT of `pairs` times `weights` to `bins`. Both have a real and an imaginary part in
  // turn. If they are null, it transforms `bins` in place.
  void (*transform)(const FourierTables<Real>& tables, const Real* pairs, const Real* weights,
                    Split<Real> bins);
  // Takes at least a vector's worth.
  void (*magnitudes)(Split<Real> values, size_t count, Real* out);
  // Twice the magnitudes of bins 0 to `half` of a real signal. `packed` is the DFT of its samples
  // taken as `half` pairs, which is at least two vectors' worth, followed by its bin 0 once more.
  // `twiddles` are exp(-pi i k / half), for k up to half / 2 and a vector's worth more.
  void (*unpack_magnitudes)(Split<Real> packed, size_t half, Split<Real> twiddles, Real* out);
};

// The bases have members of the same names, so bind this to a reference to the base you need.
struct Loops : TypedLoops<int8_t>,
               TypedLoops<uint8_t>,
               TypedLoops<int16_t>,
               TypedLoops<uint16_t>,
               TypedLoops<int32_t>,
               TypedLoops<uint32_t>,
               TypedLoops<float>,
               TypedLoops<double>,
               FilterLoops<float>,
               FilterLoops<double>,
               FourierLoops<float>,
               FourierLoops<double> {};

extern const Loops kScalarLoops, kAvx2Loops, kAvx512Loops, kNeonLoops;

// Those of the vector level in use. Any thread.
const Loops& active_loops();

}  // namespace ringdaq::kernels
