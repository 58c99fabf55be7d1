#include "binding/kernels_call.h"

#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "kernels/convert.h"
#include "kernels/edges.h"
#include "kernels/envelope.h"
#include "kernels/fir.h"
#include "kernels/spectrum.h"
#include "kernels/stats.h"
#include "kernels/tone.h"

namespace ringdaq::binding {
namespace {

using kernels::Frames;

constexpr uint64_t kMaxChannels = 65536;

// The elements of a request, handed out in order. All are fetched first: a getter could detach a
// view that had been taken before it ran.
class Request {
 public:
  explicit Request(Napi::Value value) : env_(value.Env()) {
    if (napi_get_array_length(env_, value, &size_) != napi_ok || size_ > elements_.size()) {
      throw wrong_argument("a kernel request");
    }
    for (uint32_t i = 0; i < size_; ++i) elements_[i] = value.As<Napi::Object>().Get(i);
  }

  Request(const Napi::CallbackInfo& args, size_t first) : env_(args.Env()) {
    if (args.Length() > first + elements_.size()) throw wrong_argument("a kernel request");
    for (size_t i = first; i < args.Length(); ++i) elements_[size_++] = args[i];
  }

  Napi::Value next() {
    if (taken_ == size_) throw wrong_argument("a longer kernel request");
    return {env_, elements_[taken_++]};
  }

  uint64_t next_count(uint64_t max = (uint64_t{1} << 53) - 1) {
    const uint64_t count = to_integer(next(), max);
    if (count == 0) throw wrong_argument("a count of at least 1");
    return count;
  }

  bool at_end() const { return taken_ == size_; }

 private:
  napi_env env_;
  std::array<napi_value, 16> elements_;
  uint32_t size_ = 0;
  uint32_t taken_ = 0;
};

void take_window_and_pulse(Request& request, kernels::EdgeRule& rule, kernels::EdgeState& state) {
  const double top = to_number(request.next());
  if (std::isfinite(top)) rule.window = {.low = rule.level, .high = top};
  const uint64_t min_width = to_integer(request.next()), max_width = to_integer(request.next());
  if (max_width > 0) rule.widths = {.min = min_width, .max = max_width};
  const uint64_t pulse_frames = to_integer(request.next(), state.position);
  if (pulse_frames > 0) state.pulse_start = state.position - pulse_frames;
}

// Each of the following takes a kernel's own part of the request, and returns what runs it.

auto stats_kernel() {
  return [](Frames frames, KernelOutput& output) {
    std::vector<kernels::Stats> channels(frames.channels);
    kernels::stats(frames, channels.data());
    double* out = output.allocate<double>(8 * channels.size());
    for (const kernels::Stats& stats : channels) {
      *out++ = static_cast<double>(stats.count);
      *out++ = stats.min;
      *out++ = stats.max;
      *out++ = static_cast<double>(stats.min_frame);
      *out++ = static_cast<double>(stats.max_frame);
      *out++ = stats.mean;
      *out++ = stats.rms();
      *out++ = stats.standard_deviation();
    }
  };
}

auto edges_kernel(Request& request, Frames shape) {
  kernels::EdgeRule rule{
      .channel = static_cast<size_t>(to_integer(request.next(), shape.channels - 1)),
      .level = to_number(request.next()),
      .hysteresis = to_number(request.next()),
      .holdoff = to_integer(request.next()),
      .rising = to_boolean(request.next())};
  if (!std::isfinite(rule.level) || !(rule.hysteresis >= 0)) {
    throw wrong_argument("a finite level and no negative hysteresis");
  }
  kernels::EdgeState start{.position = to_integer(request.next()),
                           .quiet_until = to_integer(request.next()),
                           .armed = to_boolean(request.next())};
  const auto limit = static_cast<size_t>(std::min<uint64_t>(request.next_count(), SIZE_MAX));
  if (!request.at_end()) take_window_and_pulse(request, rule, start);

  return [=](Frames frames, KernelOutput& output) {
    kernels::EdgeState state = start;
    const std::vector<uint64_t> edges = kernels::find_edges(frames, rule, state, limit);
    double* out = output.allocate<double>(edges.size() + 2);
    for (const uint64_t edge : edges) *out++ = static_cast<double>(edge);
    *out++ = state.armed;
    *out = static_cast<double>(state.position - state.pulse_start.value_or(state.position));
  };
}

auto envelope_kernel(Request& request, Frames shape) {
  const auto buckets = static_cast<size_t>(to_integer(request.next(), shape.count));
  return [=](Frames frames, KernelOutput& output) {
    const size_t count = buckets * frames.channels;
    double* out = output.allocate<double>(2 * count);
    kernels::envelope(frames, buckets, out, out + count);
  };
}

auto tone_kernel(Request& request, Frames shape) {
  const auto channel = static_cast<size_t>(to_integer(request.next(), shape.channels - 1));
  const double frequency = to_number(request.next());
  return [=](Frames frames, KernelOutput& output) {
    const kernels::Tone tone = kernels::fit_tone(frames, channel, frequency);
    double* out = output.allocate<double>(3);
    *out++ = tone.amplitude;
    *out++ = tone.phase;
    *out = tone.offset;
  };
}

auto spectrum_kernel(Request& request, Frames shape) {
  const kernels::SpectrumRule rule{
      .channel = static_cast<size_t>(to_integer(request.next(), shape.channels - 1)),
      .complex = to_boolean(request.next()),
      .window = static_cast<kernels::SpectrumWindow>(
          to_integer(request.next(), static_cast<uint64_t>(kernels::SpectrumWindow::FlatTop)))};
  const bool single = to_boolean(request.next());
  if (rule.channel + rule.complex >= shape.channels || shape.count > kernels::kMaxSpectrumFrames) {
    throw wrong_argument("a channel for Q, and no more frames than a spectrum takes");
  }
  return [=](Frames frames, KernelOutput& output) {
    const size_t bins = rule.bins(frames.count);
    if (single) return kernels::spectrum(frames, rule, output.allocate<float>(bins));
    kernels::spectrum(frames, rule, output.allocate<double>(bins));
  };
}

auto conversion_kernel(Request& request, decltype(&kernels::convert) kernel) {
  const kernels::Conversion conversion{
      .type = static_cast<ElementType>(
          to_integer(request.next(), static_cast<uint64_t>(ElementType::F64))),
      .scale = to_number(request.next()),
      .offset = to_number(request.next())};
  return [=](Frames frames, KernelOutput& output) {
    kernel(frames, conversion, output.allocate(frames.samples(), element_size(conversion.type)));
  };
}

template <class Real>
auto fir_kernel(Request& request, Frames shape, View taps) {
  const View history = to_view(request.next());
  if (taps.length == 0 || history.type != taps.type ||
      (history.length != 0 && history.length != (taps.length - 1) * shape.channels)) {
    throw wrong_argument("taps, and a history that suits them");
  }
  const auto reals = [](View view) {
    return std::span(reinterpret_cast<const Real*>(view.data), view.length);
  };
  const auto decimation = static_cast<size_t>(request.next_count(UINT32_MAX));
  const auto skip = static_cast<size_t>(to_integer(request.next(), UINT32_MAX));
  return [fir = kernels::Fir<Real>(reals(taps), shape.channels, decimation), skip,
          past = std::vector(reals(history).begin(), reals(history).end())](Frames frames,
                                                                            KernelOutput& output) {
    const size_t outputs = fir.outputs_after_history(frames.count, skip);
    fir.run_after_history(past, frames, skip, output.allocate<Real>(outputs * frames.channels));
  };
}

KernelCall to_call(Request request) {
  const std::string name = to_string(request.next());
  const View samples = to_view(request.next());
  const auto channels = static_cast<size_t>(request.next_count(kMaxChannels));
  if (samples.type > ElementType::F64 || samples.length % channels != 0) {
    throw wrong_argument("whole frames of numbers");
  }
  const Frames shape{nullptr, samples.type, samples.length / channels, channels};

  const auto call = [&](auto kernel) {
    return KernelCall{samples,
                      [shape, run = std::move(kernel)](const void* data, KernelOutput& output) {
                        run({data, shape.type, shape.count, shape.channels}, output);
                      }};
  };
  if (name == "stats") return call(stats_kernel());
  if (name == "edges") return call(edges_kernel(request, shape));
  if (name == "envelope") return call(envelope_kernel(request, shape));
  if (name == "tone") return call(tone_kernel(request, shape));
  if (name == "spectrum") return call(spectrum_kernel(request, shape));
  if (name == "convert") return call(conversion_kernel(request, kernels::convert));
  if (name == "deinterleave") return call(conversion_kernel(request, kernels::deinterleave));
  if (name == "fir") {
    const View taps = to_view(request.next());
    if (taps.type == ElementType::F32) return call(fir_kernel<float>(request, shape, taps));
    if (taps.type == ElementType::F64) return call(fir_kernel<double>(request, shape, taps));
    throw wrong_argument("floating-point taps");
  }
  throw wrong_argument("the name of a kernel");
}

}  // namespace

KernelCall make_kernel_call(Napi::Value request) { return to_call(Request(request)); }

KernelCall make_kernel_call(const Napi::CallbackInfo& args, size_t first) {
  return to_call(Request(args, first));
}

void* KernelOutput::allocate(size_t count, size_t size) {
  if (count > SIZE_MAX / size) throw std::bad_alloc();
  if (target_ && target_->length >= count && element_size(target_->type) == size) {
    in_target_ = count;
    return target_->data;
  }
  owned_.reset(new std::byte[count * size]);
  bytes_ = count * size;
  return owned_.get();
}

// Through the constructor: napi_create_arraybuffer ends the process when memory runs out.
Napi::Value KernelOutput::to_array_buffer(Napi::Env env) const {
  const Napi::Object buffer = to_function(env.Global().Get("ArrayBuffer"))
                                  .New({Napi::Number::New(env, static_cast<double>(bytes_))});
  void* data;
  size_t bytes;
  if (napi_get_arraybuffer_info(env, buffer, &data, &bytes) != napi_ok || bytes != bytes_) {
    throw wrong_argument("the built-in ArrayBuffer");
  }
  if (bytes > 0) std::memcpy(data, owned_.get(), bytes);
  return buffer;
}

}  // namespace ringdaq::binding
