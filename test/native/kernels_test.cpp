// Every vector level of this machine against plain loops. Arrays end where their allocation ends,
// so that AddressSanitizer sees a step beyond them.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <complex>
#include <memory>
#include <numbers>
#include <random>
#include <thread>
#include <vector>

#include "check.h"
#include "kernels/convert.h"
#include "kernels/decimator.h"
#include "kernels/edges.h"
#include "kernels/envelope.h"
#include "kernels/fir.h"
#include "kernels/loops.h"
#include "kernels/spectrum.h"
#include "kernels/stats.h"
#include "kernels/vector_level.h"

#if defined(__SANITIZE_THREAD__)
#define DETECTS_RACES 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define DETECTS_RACES 1
#endif
#endif

namespace {

using namespace ringdaq;
using namespace ringdaq::kernels;

std::mt19937 generator;
size_t below(size_t limit) { return generator() % limit; }
ElementType any_type() { return static_cast<ElementType>(below(9)); }

bool near(double a, double b, double tolerance = 0) {
  return a == b || (std::isnan(a) && std::isnan(b)) || std::abs(a - b) <= tolerance;
}

// Samples of any type, at any alignment, seen as doubles.
struct Array {
  Array(ElementType element_type, size_t length)
      : type(element_type),
        offset(below(64) * element_size(type)),
        bytes(new std::byte[offset + length * element_size(type)]) {
    with_sample_type(type, [this]<class T>(T) {
      lowest = std::is_integral_v<T> ? static_cast<double>(kLowest<T>) : -1000;
      highest = std::is_integral_v<T> ? static_cast<double>(kHighest<T>) : 1000;
    });
  }

  void* data() const { return bytes.get() + offset; }
  bool is_float() const { return type >= ElementType::F32; }

  double get(size_t i) const {
    return with_sample_type(type, [&]<class T>(T) -> double { return static_cast<T*>(data())[i]; });
  }
  void set(size_t i, double value) {
    with_sample_type(type, [&]<class T>(T) { static_cast<T*>(data())[i] = static_cast<T>(value); });
  }

  ElementType type;
  size_t offset;
  std::unique_ptr<std::byte[]> bytes;
  double lowest, highest;
};

// A slow or fast wave with noise on it, clipped at the type's limits; some have a few NaN.
struct Signal : Array {
  Signal(size_t count, size_t channels)
      : Array(any_type(), count * channels), frames{data(), type, count, channels} {
    const double speed = below(2) ? 0.01 : 1, noise = below(2) ? 0.001 : 0.5;
    const bool gaps = is_float() && below(3) == 0;
    for (size_t i = 0; i < frames.samples(); ++i) {
      const double angle = static_cast<double>(i / channels) * speed + double(i % channels);
      const double wave =
          0.5 + 0.45 * std::sin(angle) + noise * (double(generator()) / 0x1p32 - 0.5);
      set(i, gaps && below(300) == 0 ? NAN : lowest + std::clamp(wave, 0.0, 1.0) * span());
    }
  }

  double span() const { return highest - lowest; }
  double at(size_t frame, size_t channel) const { return get(frame * frames.channels + channel); }

  Frames frames;
};

void on_every_level(void (*check)(const Signal&)) {
  constexpr size_t kChannels[] = {1, 1, 1, 2, 3, 4, 6, 8, 17, 32, 65};
  for (const auto level : vector_levels()) {
    use_vector_level(level);
    generator.seed(1);
    for (size_t round = 0; round < 300; ++round) {
      const size_t channels = kChannels[below(std::size(kChannels))];
      check(Signal(round < 4 ? round : below(3000 / channels + 100), channels));
    }
  }
}

Stats plain_stats(const Signal& signal, size_t channel, size_t first, size_t end) {
  Stats stats{.mean = 0, .spread = 0};
  for (size_t i = first; i < end; ++i) {
    const double x = signal.at(i, channel);
    if (std::isnan(x)) continue;
    if (stats.count == 0 || x < stats.min) stats.min = x, stats.min_frame = int64_t(i);
    if (stats.count == 0 || x > stats.max) stats.max = x, stats.max_frame = int64_t(i);
    stats.mean += x;
    ++stats.count;
  }
  if (stats.count == 0) return {};
  stats.mean /= double(stats.count);
  for (size_t i = first; i < end; ++i) {
    const double distance = signal.at(i, channel) - stats.mean;
    if (!std::isnan(distance)) stats.spread += distance * distance;
  }
  return stats;
}

void check_stats(const Signal& signal) {
  std::vector<Stats> all(signal.frames.channels);
  stats(signal.frames, all.data());
  for (size_t c = 0; c < all.size(); ++c) {
    const Stats got = all[c], plain = plain_stats(signal, c, 0, signal.frames.count);
    CHECK(got.count == plain.count && near(got.min, plain.min) && near(got.max, plain.max));
    CHECK(got.min_frame == plain.min_frame && got.max_frame == plain.max_frame);
    CHECK(near(got.mean, plain.mean, 1e-12 * signal.span()));
    CHECK(near(got.spread, plain.spread, 1e-10 * plain.spread));
  }
}

void check_edges(const Signal& signal) {
  EdgeRule rule{.channel = below(signal.frames.channels),
                .level = signal.lowest + signal.span() * (double(below(13)) - 1) / 10,
                .hysteresis = signal.span() * double(below(3)) / 8,
                .holdoff = below(2) * below(100),
                .rising = below(2) == 0};
  if (below(3) == 0) rule.window = {.low = rule.level, .high = rule.level + signal.span() * 0.6};
  if (below(3) == 0) rule.widths = {.min = below(3), .max = 2 + below(9)};
  const double sign = rule.rising ? 1 : -1, band = rule.hysteresis;
  const auto arms = [&](double x) {
    if (rule.window) return x >= rule.window->low + band && x <= rule.window->high - band;
    return sign * x < sign * rule.level - band;
  };
  const auto disarms = [&](double x) {
    if (rule.window) return x < rule.window->low || x > rule.window->high;
    return sign * x >= sign * rule.level;
  };

  const uint64_t start = uint64_t{1} << 40;
  std::vector<uint64_t> plain, got;
  bool armed = false;
  for (size_t i = 0, rise = 0; i < signal.frames.count; ++i) {
    const double x = signal.at(i, rule.channel);
    if (!(armed ? disarms(x) : arms(x))) continue;
    armed = !armed;
    if (!armed) rise = i;
    const bool fires = rule.widths ? armed && rise > 0 && i - rise >= rule.widths->min &&
                                         i - rise <= rule.widths->max
                                   : !armed;
    if (fires && (plain.empty() || start + i - plain.back() >= rule.holdoff))
      plain.push_back(start + i);
  }

  EdgeState state{.position = start};
  for (size_t at = 0; at < signal.frames.count; at = state.position - start) {
    const Frames block = signal.frames.slice(at, std::min(below(1500), signal.frames.count - at));
    for (const uint64_t edge : find_edges(block, rule, state, below(2) ? SIZE_MAX : 1 + below(3))) {
      got.push_back(edge);
    }
  }
  CHECK(got == plain && state.armed == armed);
}

void check_envelope(const Signal& signal) {
  const size_t frames = signal.frames.count, channels = signal.frames.channels;
  const size_t buckets = std::min(frames, 1 + below(below(2) ? 5 : 500));
  std::vector<double> min(buckets * channels), max(min.size());
  envelope(signal.frames, buckets, min.data(), max.data());
  for (size_t i = 0; i < min.size(); ++i) {
    const size_t b = i / channels;
    const Stats plain =
        plain_stats(signal, i % channels, b * frames / buckets, (b + 1) * frames / buckets);
    CHECK(near(min[i], plain.min) && near(max[i], plain.max));
  }
}

void check_conversions(const Signal& signal) {
  const size_t samples = signal.frames.samples(), channels = signal.frames.channels;
  const bool scaled = below(2);
  const Conversion conversion{any_type(), scaled ? -0.5 : 1, scaled ? 3.0 : 0};
  Array mixed(conversion.type, samples), apart(conversion.type, samples), plain(conversion.type, 1);
  convert(signal.frames, conversion, mixed.data());
  deinterleave(signal.frames, conversion, apart.data());
  for (size_t i = 0; i < samples; ++i) {
    double x = signal.get(i) * conversion.scale + conversion.offset;
    if (!plain.is_float())
      x = std::isnan(x) ? 0 : std::clamp(std::rint(x), plain.lowest, plain.highest);
    plain.set(0, x);
    CHECK(near(mixed.get(i), plain.get(0)));
    CHECK(near(apart.get(i % channels * signal.frames.count + i / channels), plain.get(0)));
  }
}

template <class Real>
void check_fir(const Signal& signal) {
  const size_t channels = signal.frames.channels, past = below(below(4) ? 12 : 40);
  const size_t decimation = below(3) ? 1 + below(20) : 1, skip = below(5);
  std::vector<Real> taps(past + 1), history(below(2) * past * channels);
  for (Real& tap : taps) tap = Real(below(200)) / 100 - 1;
  for (Real& old : history) old = Real(below(100));
  const Fir<Real> fir(taps, channels, decimation);
  std::vector<Real> out(fir.outputs_after_history(signal.frames.count, skip) * channels);
  fir.run_after_history(history, signal.frames, skip, out.data());

  size_t i = 0;
  for (size_t n = skip; n < signal.frames.count; n += decimation) {
    for (size_t c = 0; c < channels; ++c) {
      double sum = 0;
      for (size_t k = 0; k <= past; ++k) {
        if (k <= n) sum += taps[k] * signal.at(n - k, c);
        if (k > n && !history.empty())
          sum += double(taps[k]) * history[(past + n - k) * channels + c];
      }
      CHECK(near(out.at(i++), sum, 50 * std::numeric_limits<Real>::epsilon() * signal.span()));
    }
  }
  CHECK(i == out.size());
}

// However a stretch is cut, it gives the same outputs, one for each frame that is kept.
void check_decimator(const Signal& signal) {
  const size_t factor = 2 + below(8), first = below(2 * factor), channels = signal.frames.channels;
  const size_t frames = std::min(signal.frames.count, 1000 / channels);
  Decimator<float> decimator(factor, channels);
  std::vector<float> whole, cut;
  for (std::vector<float>* out : {&whole, &cut}) {
    const auto append = [&](Frames outputs) {
      const auto* samples = static_cast<const float*>(outputs.data);
      out->insert(out->end(), samples, samples + outputs.samples());
    };
    decimator.start(first);
    for (size_t at = 0, count; at < frames; at += count) {
      count = out == &cut ? std::min(below(300), frames - at) : frames;
      append(decimator.push(signal.frames.slice(at, count)));
    }
    append(decimator.finish());
  }
  CHECK(whole.size() == (frames + factor - 1 - std::min(first, frames)) / factor * channels);
  CHECK(std::ranges::equal(whole, cut, [](float a, float b) { return near(a, b); }));
}

// Some bins of each, against the DFT's own sum.
template <class Real>
void check_spectrum(size_t frames, bool complex) {
  const size_t channels = complex ? 2 : 1;
  std::vector<Real> samples(frames * channels);
  for (Real& sample : samples) sample = Real(below(2001)) / 1000 - 1;
  const SpectrumRule rule{.complex = complex, .window = SpectrumWindow::Rectangular};
  std::vector<Real> out(rule.bins(frames));
  spectrum({samples.data(), kTypeOf<Real>, frames, channels}, rule, out.data());

  for (const size_t bin : {size_t{0}, out.size() / 2, out.size() - 1, below(out.size())}) {
    const size_t k = complex ? bin + frames - frames / 2 : bin;
    std::complex<double> sum;
    for (size_t n = 0; n < frames; ++n) {
      const std::complex<double> sample(samples[n * channels], complex ? samples[2 * n + 1] : 0);
      sum +=
          sample * std::polar(1.0, -2 * std::numbers::pi * double(k * n % frames) / double(frames));
    }
    const double sides = complex || k == 0 || 2 * k == frames ? 1 : 2;
    const double expected = sides * std::abs(sum) / double(frames);
    CHECK(near(out[bin], expected, 16 * std::numeric_limits<Real>::epsilon()));
  }
}

void check_spectra() {
  for (const auto level : vector_levels()) {
    use_vector_level(level);
    for (const size_t frames : {1, 2, 3, 11, 16, 33, 62, 128, 512, 675, 1000, 1021, 4410, 8192}) {
      for (const bool complex : {false, true}) {
        check_spectrum<float>(frames, complex);
        check_spectrum<double>(frames, complex);
      }
    }
  }
}

// Two threads go through more lengths than can be kept.
void keep_few_tables() {
  const auto run = [] {
    for (const size_t frames : {1024, 1 << 18, 1024, 3 << 17, 1024, 1 << 19}) {
      std::vector<double> ones(frames, 1), out(frames / 2 + 1);
      spectrum({ones.data(), ElementType::F64, frames}, {}, out.data());
      CHECK(near(out[0], 1, 1e-14));
      CHECK(kept_spectrum_bytes() <= kMaxKeptSpectrumBytes);
    }
  };
  std::thread other(run);
  run();
  other.join();
  CHECK(kept_spectrum_bytes() > 0);
}

// What a lossy reader meets: a race on purpose. Positions must still lie inside the block.
void survive_a_writer() {
#ifndef DETECTS_RACES
  on_every_level([](const Signal& signal) {
    const Frames frames = signal.frames;
    const size_t bytes = frames.samples() * element_size(frames.type);
    if (bytes < 8000) return;
    std::atomic<size_t> passes = 0;
    std::atomic<bool> done = false;
    std::thread writer([&] {
      for (std::minstd_rand random; !done; ++passes) {
        std::fill_n(static_cast<std::byte*>(signal.data()), bytes, std::byte(random()));
      }
    });
    while (passes == 0) std::this_thread::yield();

    std::vector<Stats> all(frames.channels);
    for (int round = 0; round < 10; ++round) {
      stats(frames, all.data());
      for (const Stats& one : all)
        CHECK(std::max(one.min_frame, one.max_frame) < int64_t(frames.count));
      EdgeState state;
      for (const uint64_t edge : find_edges(frames, {.level = 1}, state))
        CHECK(edge < frames.count);
    }
    done = true;
    writer.join();
  });
#endif
}

}  // namespace

int main() {
  for (const auto level : vector_levels()) std::fprintf(stderr, "level: %s\n", level.data());
#if defined(__aarch64__)
  CHECK(vector_level() == "neon");
#endif
  return run_tests({
      {"stats", [] { on_every_level(check_stats); }},
      {"edges", [] { on_every_level(check_edges); }},
      {"envelope", [] { on_every_level(check_envelope); }},
      {"conversions", [] { on_every_level(check_conversions); }},
      {"FIR in floats", [] { on_every_level(check_fir<float>); }},
      {"FIR in doubles", [] { on_every_level(check_fir<double>); }},
      {"decimator", [] { on_every_level(check_decimator); }},
      {"spectra", check_spectra},
      {"tables of spectra", keep_few_tables},
      {"samples that change meanwhile", survive_a_writer},
  });
}
