#include "core/ring.h"

#include <vector>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/memory.h"
#include "binding/stream_values.h"

namespace ringdaq::binding {
namespace {

std::shared_ptr<Ring> create_or_open(Args args) {
  if (args.Length() == 1) {
    return args[0].IsString() ? Ring::open(to_string(args[0])) : Ring::open(to_integer(args[0]));
  }
  if (args[0].IsNumber()) {
    return Ring::view(Ring::open(to_integer(args[0])),
                      {to_description(args[1]), to_optional_integer(args[2]), to_boolean(args[3])});
  }
  const Fields fields(args[0]);
  const RingShape shape{
      .type = fields.integer("type", ElementType::U64),
      .channels = fields.integer<uint32_t>("channels", UINT32_MAX),
      .capacity = fields.integer<uint32_t>("capacity", UINT32_MAX),
      .retain = to_boolean(fields["retain"]),
      .start = to_integer(fields["start"]),
  };
  return Ring::create(shape, to_description(args[1]), to_optional_string(args[2]));
}

class RingBinding {
 public:
  explicit RingBinding(Args args) : ring_(create_or_open(args)) {}
  RingBinding(const RingBinding&) = delete;
  ~RingBinding() { remove_pins(); }

  Napi::Value layout(Args args) {
    const auto ring = hold();
    const RingMemory& memory = ring->memory();
    auto layout = Napi::Object::New(args.Env());
    layout.Set("handle", static_cast<double>(ring->handle()));
    layout.Set("type", static_cast<uint32_t>(ring->shape().type));
    layout.Set("channels", ring->shape().channels);
    layout.Set("capacity", ring->shape().capacity);
    layout.Set("slack", static_cast<double>(memory.slack()));
    layout.Set("named", memory.file() != nullptr);
    layout.Set("isView", ring->is_view());
    layout.Set("origin", static_cast<double>(ring->origin()));
    layout.Set("first", static_cast<double>(ring->first()));
    layout.Set("header",
               make_external_buffer(args.Env(), memory.header_memory(), Visibility::Internal));
    layout.Set("data", make_external_buffer(args.Env(), memory.data_memory()));
    return layout;
  }

  Napi::Value description(Args args) { return from_description(args.Env(), hold()->description()); }
  double head(Args) { return static_cast<double>(ring().head()); }
  double oldest(Args) { return static_cast<double>(ring().oldest()); }
  double backlog(Args) { return static_cast<double>(ring().backlog()); }
  bool is_over(Args) { return ring().is_over(); }

  double lost(Args) { return static_cast<double>(ring().lost()); }
  Napi::Value gaps(Args args) { return from_gaps(args.Env(), ring().gaps()); }
  bool has_times(Args) { return ring().has_times(); }
  Napi::Value time_at(Args args) {
    return from_time(args.Env(), ring().time_at(to_integer(args[0])));
  }
  Napi::Value position_at(Args args) {
    return from_position(args.Env(), ring().position_at(to_time(args[0])));
  }

  void warn(Args args) {
    if (to_boolean(args[1])) return ring().warn_locally(to_string(args[0]));
    ring().memory().log().warn(to_string(args[0]));
  }

  Napi::Array warnings(Args args) { return from_strings(args.Env(), ring().warnings()); }

  Napi::Value resume_position(Args args) {
    return from_position(args.Env(), ring().start_cursor().resume_position());
  }
  void resume_at(Args args) { ring().start_cursor().resume_at(to_integer(args[0])); }

  void pin(Args args) {
    const uint64_t position = to_integer(args[0]);
    pins_.reserve(pins_.size() + 1);
    ring().start_cursor().pin(position);
    pins_.push_back(position);
  }
  void unpin(Args) { remove_pins(); }

  void stop(Args) { ring().stop(); }
  void release_writer(Args) { ring().release_writer(); }

  void close(Args) {
    remove_pins();
    const std::weak_ptr<Ring> closed = std::exchange(ring_, nullptr);
    // A stopped view that is still open elsewhere must not go on holding the writer back.
    try {
      if (const auto ring = closed.lock()) ring->release_writer();
    } catch (const Error&) {
      // Without memory for a copy, the writer waits until the view's last user has left.
    }
  }

 private:
  Ring& ring() { return if_open(ring_); }

  // Keeps the ring alive through a call that sets properties. Setting one can run a setter on
  // Object.prototype, which could close this object.
  std::shared_ptr<Ring> hold() { return Ring::open(ring().handle()); }

  void remove_pins() {
    for (const uint64_t position : std::exchange(pins_, {})) ring_->start_cursor().unpin(position);
  }

  std::shared_ptr<Ring> ring_;
  std::vector<uint64_t> pins_;
};

}  // namespace

void export_ring(Napi::Object exports) {
  ClassDefinition<RingBinding>()
      .method<&RingBinding::layout>("layout")
      .method<&RingBinding::description>("description")
      .method<&RingBinding::head>("head")
      .method<&RingBinding::oldest>("oldest")
      .method<&RingBinding::backlog>("backlog")
      .method<&RingBinding::is_over>("isOver")
      .method<&RingBinding::lost>("lost")
      .method<&RingBinding::gaps>("gaps")
      .method<&RingBinding::has_times>("hasTimes")
      .method<&RingBinding::time_at>("timeAt")
      .method<&RingBinding::position_at>("positionAt")
      .method<&RingBinding::warn>("warn")
      .method<&RingBinding::warnings>("warnings")
      .method<&RingBinding::resume_position>("resumePosition")
      .method<&RingBinding::resume_at>("resumeAt")
      .method<&RingBinding::pin>("pin")
      .method<&RingBinding::unpin>("unpin")
      .method<&RingBinding::stop>("stop")
      .method<&RingBinding::release_writer>("releaseWriter")
      .method<&RingBinding::close>("close")
      .define(exports, "Ring");
}

}  // namespace ringdaq::binding
