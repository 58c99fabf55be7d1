#include "binding/ring_reader.h"

#include <mutex>
#include <optional>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/stream_values.h"
#include "binding/watch.h"
#include "core/registry.h"

namespace ringdaq::binding {

// A reader on its way from one thread to another. Either of them may be the one to close it.
struct ReaderInTransfer {
  ~ReaderInTransfer() { Registry<ReaderInTransfer>::remove(handle); }

  uint64_t handle = 0;
  std::mutex mutex;
  std::unique_ptr<RingReader> reader;
};

namespace {

std::unique_ptr<RingReader> join_or_take(Args args) {
  if (args.Length() == 1) return take_transferred_reader(to_integer(args[0]));
  const auto mode = to_boolean(args[1]) ? RingReader::Mode::Lossy : RingReader::Mode::Lossless;
  const auto events = to_boolean(args[3]) ? RingReader::Events::All : RingReader::Events::None;
  return std::make_unique<RingReader>(Ring::open(to_integer(args[0])), mode,
                                      to_optional_integer(args[2]), events);
}

class ReaderBinding {
 public:
  explicit ReaderBinding(Args args) : reader_(join_or_take(args)) {
    watch_.emplace(reader_->ring().memory().data_signal());
  }

  RingReader& reader() { return if_open(reader_); }

  uint32_t slot(Args) { return reader().slot(); }
  double position(Args) { return static_cast<double>(reader().position()); }
  double lost(Args) { return static_cast<double>(reader().lost()); }
  double available(Args) { return static_cast<double>(reader().available()); }
  bool intact(Args) { return reader().intact(); }
  void notify(Args) { reader().ring().memory().space_signal().notify(); }
  bool ended(Args) { return reader().ended(); }
  void watch(Args args) { if_open(watch_).arm(args[0]); }

  double peek(Args args) {
    const size_t frames = to_integer(args[0]);
    if (frames > reader().unread()) return -1;
    return static_cast<double>(reader().peek(frames).data() -
                               reader().ring().memory().data_memory()->data());
  }

  Napi::Value consume(Args args) {
    const size_t frames = to_integer(args[0]);
    if (frames > reader().unread()) return args.Env().Undefined();
    return Napi::Boolean::New(args.Env(), reader().consume(frames));
  }

  Napi::Value wait(Args args) {
    const WaitResult result = reader().settle(to_integer(args[0]), to_deadline(args[1]));
    if (result == WaitResult::TimedOut) return args.Env().Undefined();
    return Napi::Boolean::New(args.Env(), result == WaitResult::Ready);
  }

  void throw_failure(Args) {
    if (auto error = reader().failure()) throw *error;
  }

  Napi::Value gaps_in(Args args) {
    return from_gaps(args.Env(),
                     reader().timeline().gaps_in(to_integer(args[0]), to_integer(args[1])));
  }

  bool has_gap_in(Args args) {
    const uint64_t first = to_integer(args[0]);
    const Timeline& timeline = reader().timeline();
    return first < timeline.exact_from() || !timeline.gaps_in(first, to_integer(args[1])).empty();
  }

  Napi::Value time_at(Args args) {
    return from_time(args.Env(), reader().timeline().time_at(to_integer(args[0])));
  }

  Napi::Value stamps_in(Args args) {
    auto list = Napi::Array::New(args.Env());
    const Timeline& timeline = reader().timeline();
    for (const Stamp& stamp : timeline.stamps_in(to_integer(args[0]), to_integer(args[1]))) {
      if (stamp.time != kUnknownTime) list.Set(list.Length(), from_stamp(args.Env(), stamp));
    }
    return list;
  }

  Napi::Value stamp_at(Args args) {
    return from_stamp(args.Env(), reader().timeline().stamp_at(to_integer(args[0])));
  }

  Napi::Value last_stamp_up_to(Args args) {
    return from_position(args.Env(), reader().timeline().last_stamp_up_to(to_integer(args[0])));
  }

  double frames_until_event(Args args) {
    const uint64_t position = reader().position();
    const uint64_t next = reader().timeline().next_event_after(position);
    return static_cast<double>(std::min(to_integer(args[0]), next - position));
  }

  double frames_before(Args args) {
    return static_cast<double>(reader().frames_before(to_time(args[0]), to_integer(args[1])));
  }

  double transfer(Args) {
    if_open(reader_);
    watch_.reset();
    uint64_t handle;
    transfer_ = offer_reader(std::move(reader_), handle);
    return static_cast<double>(handle);
  }

  void close(Args) {
    watch_.reset();
    reader_.reset();
    transfer_.reset();
  }

 private:
  std::unique_ptr<RingReader> reader_;
  std::shared_ptr<ReaderInTransfer> transfer_;
  std::optional<Watch> watch_;
};

}  // namespace

RingReader& to_reader(Napi::Value value) { return to_object<ReaderBinding>(value).reader(); }

std::shared_ptr<ReaderInTransfer> offer_reader(std::unique_ptr<RingReader> reader,
                                               uint64_t& handle) {
  auto transfer = std::make_shared<ReaderInTransfer>();
  transfer->reader = std::move(reader);
  handle = transfer->handle = Registry<ReaderInTransfer>::add(transfer);
  return transfer;
}

std::unique_ptr<RingReader> take_transferred_reader(uint64_t handle) {
  if (const auto transfer = Registry<ReaderInTransfer>::find(handle)) {
    const std::lock_guard lock(transfer->mutex);
    if (transfer->reader) return std::move(transfer->reader);
  }
  throw Error("ERR_CLOSED", "This reader was closed before its thread took it over");
}

void export_ring_reader(Napi::Object exports) {
  ClassDefinition<ReaderBinding>()
      .method<&ReaderBinding::slot>("slot")
      .method<&ReaderBinding::position>("position")
      .method<&ReaderBinding::lost>("lost")
      .method<&ReaderBinding::available>("available")
      .method<&ReaderBinding::peek>("peek")
      .method<&ReaderBinding::intact>("intact")
      .method<&ReaderBinding::consume>("consume")
      .method<&ReaderBinding::notify>("notify")
      .method<&ReaderBinding::wait>("wait")
      .method<&ReaderBinding::watch>("watch")
      .method<&ReaderBinding::ended>("ended")
      .method<&ReaderBinding::throw_failure>("throwFailure")
      .method<&ReaderBinding::gaps_in>("gapsIn")
      .method<&ReaderBinding::has_gap_in>("hasGapIn")
      .method<&ReaderBinding::time_at>("timeAt")
      .method<&ReaderBinding::stamps_in>("stampsIn")
      .method<&ReaderBinding::stamp_at>("stampAt")
      .method<&ReaderBinding::last_stamp_up_to>("lastStampUpTo")
      .method<&ReaderBinding::frames_until_event>("framesUntilEvent")
      .method<&ReaderBinding::frames_before>("framesBefore")
      .method<&ReaderBinding::transfer>("transfer")
      .method<&ReaderBinding::close>("close")
      .define(exports, "RingReader");
}

}  // namespace ringdaq::binding
