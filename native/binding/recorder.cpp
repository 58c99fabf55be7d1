#include "io/recorder.h"

#include <optional>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/ring_reader.h"
#include "binding/stream_values.h"
#include "binding/watch.h"
#include "io/csv_cell.h"

namespace ringdaq::binding {
namespace {

// The options of a recording's files. They are read before any reader is looked at, since reading
// them can run JavaScript.
struct FileOptions {
  explicit FileOptions(const Fields& fields)
      : recording{.path = to_string(fields["path"]),
                  .container = to_string(fields["container"]),
                  .sidecar_path = to_optional_string(fields["sidecarPath"]),
                  .source = to_string(fields["source"]),
                  .began = to_time(fields["began"])},
        source_format(to_sample_format(fields["sourceFormat"])),
        time_of_day(to_boolean(fields["timeOfDay"])),
        streamed(to_boolean(fields["streamed"])) {}

  io::FileContent content_of(const Ring& ring) const {
    return {ring.shape().type, ring.description(), source_format, time_of_day, streamed};
  }

  io::Recording::Options recording;
  io::SampleFormat source_format;
  bool time_of_day;
  bool streamed;
};

// Writes frames that a reader holds, on the calling thread.
class FrameFileBinding {
 public:
  explicit FrameFileBinding(Args args) {
    const FileOptions options{Fields(args[1])};
    const Ring& ring = to_reader(args[0]).ring();
    io::FileContent content = options.content_of(ring);
    if (!args[2].IsUndefined()) {
      channel_ = to_integer(args[2], content.channels() - 1);
      content.description.channels = {content.description.channels[*channel_]};
      content.description.complex = false;
    }
    ring_handle_ = ring.handle();
    recording_.emplace(options.recording, content);
  }

  void append(Args args) {
    RingReader& reader = to_reader(args[0]);
    const Ring& ring = reader.ring();
    const uint64_t position = to_integer(args[1]);
    const size_t frames = to_integer(args[2], ring.capacity());
    if (ring.handle() != ring_handle_ || frames == 0)
      throw wrong_argument("frames of the same ring");
    const auto samples = ring.memory().frames_at(position, frames);
    std::vector<Gap> gaps;
    if_open(recording_)
        .append({channel_ ? pick_channel(ring, samples) : samples, position, reader.timeline()},
                gaps);
  }

  Napi::Value take_bytes(Args args) {
    const std::string bytes = if_open(recording_).container().take_bytes();
    return Napi::Buffer<char>::Copy(args.Env(), bytes.data(), bytes.size());
  }

  void finish(Args) { if_open(recording_).finish(); }
  void close(Args) { recording_.reset(); }

 private:
  std::span<std::byte> pick_channel(const Ring& ring, std::span<const std::byte> samples) {
    const size_t width = element_size(ring.shape().type);
    picked_.clear();
    for (size_t at = *channel_ * width; at < samples.size(); at += ring.frame_bytes()) {
      picked_.insert(picked_.end(), &samples[at], &samples[at] + width);
    }
    return picked_;
  }

  uint64_t ring_handle_;
  std::optional<size_t> channel_;
  std::vector<std::byte> picked_;
  std::optional<io::Recording> recording_;
};

class RecorderBinding {
 public:
  explicit RecorderBinding(Args args)
      : recorder_(start(args)), watch_(recorder_->finish_signal()) {}

  void stop(Args) { recorder_->stop(); }
  void watch(Args args) { watch_.arm(args[0]); }

  bool wait(Args args) {
    const auto finished = [this] { return recorder_->finished(); };
    return recorder_->finish_signal().wait(finished, to_deadline(args[0]));
  }

  void throw_failure(Args) {
    if (recorder_->finished() && recorder_->failure()) throw *recorder_->failure();
  }

  Napi::Object progress(Args args) {
    const auto [start, frames, bytes, lost] = recorder_->progress();
    auto result = Napi::Object::New(args.Env());
    result.Set("start", static_cast<double>(start));
    result.Set("frames", static_cast<double>(frames));
    result.Set("bytes", static_cast<double>(bytes));
    result.Set("lost", static_cast<double>(lost));
    return result;
  }

  Napi::Value transfer_reader(Args args) {
    auto reader = recorder_->take_reader();
    if (!reader) return args.Env().Undefined();
    reader->resume();
    uint64_t handle;
    transfer_ = offer_reader(std::move(reader), handle);
    return from_position(args.Env(), handle);
  }

  Napi::Value gaps(Args args) {
    return from_gaps(args.Env(),
                     recorder_->finished() ? recorder_->gaps() : std::span<const Gap>());
  }

 private:
  static io::Recorder::Limits to_limits(const Fields& fields) {
    const auto time = [&](const char* name) {
      const Napi::Value value = fields[name];
      return value.IsUndefined() ? std::nullopt : std::optional(to_time(value));
    };
    return {.max_frames = to_integer(fields["maxFrames"]),
            .not_before = time("notBefore"),
            .file_frames = to_optional_integer(fields["fileFrames"]).value_or(UINT64_MAX),
            .file_bytes = to_optional_integer(fields["fileBytes"]).value_or(UINT64_MAX),
            .file_end = time("fileEnd")};
  }

  static std::unique_ptr<io::Recorder> start(Args args) {
    const FileOptions options{Fields(args[1])};
    const auto limits = to_limits(Fields(args[2]));
    auto reader = take_transferred_reader(to_integer(args[0]));
    auto recording =
        std::make_unique<io::Recording>(options.recording, options.content_of(reader->ring()));
    return std::make_unique<io::Recorder>(std::move(reader), std::move(recording), limits);
  }

  const std::unique_ptr<io::Recorder> recorder_;
  Watch watch_;
  std::shared_ptr<ReaderInTransfer> transfer_;
};

std::string text_cell(Args args) { return io::text_cell(to_string(args[0])); }

}  // namespace

void export_recorder(Napi::Object exports) {
  define_function<text_cell>(exports, "textCell");
  ClassDefinition<FrameFileBinding>()
      .method<&FrameFileBinding::append>("append")
      .method<&FrameFileBinding::take_bytes>("takeBytes")
      .method<&FrameFileBinding::finish>("finish")
      .method<&FrameFileBinding::close>("close")
      .define(exports, "FrameFile");
  ClassDefinition<RecorderBinding>()
      .method<&RecorderBinding::stop>("stop")
      .method<&RecorderBinding::watch>("watch")
      .method<&RecorderBinding::wait>("wait")
      .method<&RecorderBinding::throw_failure>("throwFailure")
      .method<&RecorderBinding::progress>("progress")
      .method<&RecorderBinding::transfer_reader>("transferReader")
      .method<&RecorderBinding::gaps>("gaps")
      .define(exports, "Recorder");
}

}  // namespace ringdaq::binding
