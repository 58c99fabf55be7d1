#include "core/ring_writer.h"

#include <optional>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/stream_values.h"
#include "binding/watch.h"

namespace ringdaq::binding {
namespace {

class WriterBinding {
 public:
  explicit WriterBinding(Args args) {
    writer_.emplace(Ring::open(to_integer(args[0])));
    watch_.emplace(writer_->ring().memory().space_signal());
  }

  double space(Args) { return static_cast<double>(writer().space()); }
  double reserve(Args args) {
    return static_cast<double>(writer().reserve(frames(args[0])).size() /
                               writer().ring().frame_bytes());
  }
  void commit(Args args) { writer().commit(frames(args[0])); }
  void notify(Args) { writer().ring().memory().data_signal().notify(); }
  bool wait(Args args) {
    return writer().wait(frames(args[0]), to_deadline(args[1])) == WaitResult::Ready;
  }
  void watch(Args args) { if_open(watch_).arm(args[0]); }
  void gap(Args args) {
    writer().gap(to_integer(args[0]), to_gap_cause(args[1]), to_boolean(args[2]));
  }
  void stamp(Args args) { writer().stamp(to_time(args[0])); }
  void end(Args) { writer().end(); }
  void fail(Args args) { writer().fail(to_string(args[0]), to_string(args[1])); }

  void close(Args) {
    if (writer_) writer_->hand_over();
    watch_.reset();
    writer_.reset();
  }

 private:
  RingWriter& writer() { return if_open(writer_); }
  size_t frames(Napi::Value value) { return to_integer(value, writer().ring().capacity()); }

  std::optional<RingWriter> writer_;
  std::optional<Watch> watch_;
};

}  // namespace

void export_ring_writer(Napi::Object exports) {
  ClassDefinition<WriterBinding>()
      .method<&WriterBinding::space>("space")
      .method<&WriterBinding::reserve>("reserve")
      .method<&WriterBinding::commit>("commit")
      .method<&WriterBinding::notify>("notify")
      .method<&WriterBinding::wait>("wait")
      .method<&WriterBinding::watch>("watch")
      .method<&WriterBinding::gap>("gap")
      .method<&WriterBinding::stamp>("stamp")
      .method<&WriterBinding::end>("end")
      .method<&WriterBinding::fail>("fail")
      .method<&WriterBinding::close>("close")
      .define(exports, "RingWriter");
}

}  // namespace ringdaq::binding
