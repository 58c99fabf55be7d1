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

// An extreme is only traced to its tile, which costs next to nothing, and looked up afterwards.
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

// The filter computes this many bytes of output at a time, or a fraction of it.
inline constexpr size_t kFilterStepBytes = 256;

template <class Real>
struct FilterLoops {
  // out[i] = the sum over k of taps[k] * inputs[k][i], added in the same order for every i.
  // Reads and writes up to kFilterStepBytes beyond `count`.
  void (*weigh)(const Real* const* inputs, const Real* taps, size_t tap_count, size_t count,
                Real* out);
};

// Bind it to a reference to the base that you need.
struct Loops : TypedLoops<int8_t>,
               TypedLoops<uint8_t>,
               TypedLoops<int16_t>,
               TypedLoops<uint16_t>,
               TypedLoops<int32_t>,
               TypedLoops<uint32_t>,
               TypedLoops<float>,
               TypedLoops<double>,
               FilterLoops<float>,
               FilterLoops<double> {};

extern const Loops kScalarLoops, kAvx2Loops, kAvx512Loops, kNeonLoops;

// Those of the vector level in use. Any thread.
const Loops& active_loops();

}  // namespace ringdaq::kernels
