#include "io/simulation.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <type_traits>

#include "core/error.h"

namespace ringdaq::io {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

// The output function of the SplitMix64 generator, which makes any element of it on demand.
uint64_t scramble(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

// A standard normal value, by the Box-Muller transform.
double gaussian(uint64_t seed, uint64_t index) {
  const uint64_t bits = scramble(scramble(seed) + (index + 1) * 0x9e3779b97f4a7c15);
  const double radius = (static_cast<double>(bits >> 32) + 1) * 0x1p-32;
  const double angle = static_cast<double>(bits & 0xffffffff) * 0x1p-32;
  return std::sqrt(-2 * std::log(radius)) * std::cos(kTurn * angle);
}

// Integers round and clip, as an ADC does.
template <class T>
T to_sample(double value) {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::is_integral_v<T>) value = std::isnan(value) ? 0 : std::nearbyint(value);
  return static_cast<T>(std::clamp<double>(value, Limits::lowest(), Limits::max()));
}

template <class T>
class Simulator final : public Producer {
 public:
  explicit Simulator(const Simulation& simulation) : signal_(simulation) {}

  void run(Feed& feed) override {
    const size_t frame_bytes = signal_.channels * sizeof(T);
    if (frame_bytes != feed.frame_bytes()) {
      throw Error("ERR_OUT_OF_RANGE", "A simulation must have the frames of its ring");
    }
    if (feed.paced()) feed.cannot_wait();
    for (uint64_t position = 0; !feed.done();) {
      const auto room = feed.room(feed.paced() ? feed.due() + Feed::kPatience : kNever);
      if (room.empty()) {
        position += feed.drop_overdue();
        continue;
      }
      const size_t frames = room.size() / frame_bytes;
      generate(reinterpret_cast<T*>(room.data()), position, frames);
      feed.fill(frames * frame_bytes);
      feed.publish();
      position += frames;
    }
  }

 private:
  void generate(T* out, uint64_t position, size_t frames) const {
    uint64_t index = position * signal_.channels;
    if (signal_.waveform == Waveform::Count) return count(out, index, frames * signal_.channels);
    for (uint64_t frame = position; frame < position + frames; frame++) {
      for (size_t channel = 0; channel < signal_.channels; channel++, index++) {
        double value = signal_.offset + signal_.amplitude * shape(frame, channel);
        if (signal_.noise != 0) value += signal_.noise * gaussian(signal_.seed, index);
        *out++ = to_sample<T>(value);
      }
    }
  }

  // Integers wrap around by themselves; a float does where it could no longer count by ones.
  static void count(T* out, uint64_t first, size_t samples) {
    if constexpr (std::is_same_v<T, double>) {
      for (size_t i = 0; i < samples; i++) out[i] = static_cast<double>(first + i);
    } else {
      constexpr uint32_t kMask = std::is_same_v<T, float> ? 0xffffff : 0xffffffff;
      auto next = static_cast<uint32_t>(first);
      for (size_t i = 0; i < samples; i++) {
        out[i] = static_cast<T>(static_cast<int32_t>(next++ & kMask));
      }
    }
  }

  // Each channel lags the one before it by an eighth of a period.
  double shape(uint64_t frame, size_t channel) const {
    if (signal_.waveform == Waveform::Noise) return 0;
    const double cycles =
        static_cast<double>(frame) * signal_.cycles_per_frame - static_cast<double>(channel) / 8;
    if (signal_.waveform == Waveform::Sine) return std::sin(kTurn * (cycles - std::floor(cycles)));

    // A period ends with its pulse. The nudge settles an edge that falls exactly on a frame.
    const double nudged = cycles + signal_.cycles_per_frame / 1024;
    return nudged >= 0 && nudged - std::floor(nudged) >= 1 - signal_.duty ? 1 : 0;
  }

  const Simulation signal_;
};

}  // namespace

std::unique_ptr<Producer> simulate(const Simulation& simulation) {
  switch (simulation.type) {
    case ElementType::I8:
      return std::make_unique<Simulator<int8_t>>(simulation);
    case ElementType::U8:
      return std::make_unique<Simulator<uint8_t>>(simulation);
    case ElementType::I16:
      return std::make_unique<Simulator<int16_t>>(simulation);
    case ElementType::U16:
      return std::make_unique<Simulator<uint16_t>>(simulation);
    case ElementType::I32:
      return std::make_unique<Simulator<int32_t>>(simulation);
    case ElementType::U32:
      return std::make_unique<Simulator<uint32_t>>(simulation);
    case ElementType::F32:
      return std::make_unique<Simulator<float>>(simulation);
    case ElementType::F64:
      return std::make_unique<Simulator<double>>(simulation);
    default:
      throw Error("ERR_OUT_OF_RANGE", "A simulation cannot have this element type");
  }
}

}  // namespace ringdaq::io
