#include "core/ring.h"

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/memory.h"

namespace ringdaq::binding {
namespace {

uint32_t to_count(Napi::Value value, uint32_t max = UINT32_MAX) {
  return static_cast<uint32_t>(to_integer(value, max));
}

std::shared_ptr<Ring> create_or_open(Args args) {
  if (args.Length() == 1) {
    return args[0].IsString() ? Ring::open(to_string(args[0])) : Ring::open(to_integer(args[0]));
  }
  const RingShape shape{
      .type = static_cast<ElementType>(to_count(args[0], kElementTypeCount - 1)),
      .channels = to_count(args[1]),
      .capacity = to_count(args[2]),
      .retain = to_boolean(args[3]),
      .rate = to_number(args[4]),
      .start = to_integer(args[5]),
  };
  return Ring::create(shape, to_optional_string(args[6]));
}

class RingBinding {
 public:
  explicit RingBinding(Args args) : ring_(create_or_open(args)) {}

  Napi::Value describe(Args args) {
    // Setting a property can run a setter on Object.prototype, and that could close us.
    const auto ring = Ring::open(if_open(ring_).handle());
    auto description = Napi::Object::New(args.Env());
    description.Set("handle", static_cast<double>(ring->handle()));
    description.Set("type", static_cast<uint32_t>(ring->shape().type));
    description.Set("channels", ring->shape().channels);
    description.Set("capacity", ring->shape().capacity);
    description.Set("rate", ring->shape().rate);
    description.Set("slack", static_cast<double>(ring->slack()));
    description.Set("named", ring->is_named());
    description.Set("header",
                    make_external_buffer(args.Env(), ring->header_memory(), Visibility::Internal));
    description.Set("data", make_external_buffer(args.Env(), ring->data_memory()));
    return description;
  }

  double head(Args) { return static_cast<double>(if_open(ring_).head()); }
  double backlog(Args) { return static_cast<double>(if_open(ring_).backlog()); }
  void close(Args) { ring_.reset(); }

 private:
  std::shared_ptr<Ring> ring_;
};

}  // namespace

void export_ring(Napi::Object exports) {
  ClassDefinition<RingBinding>()
      .method<&RingBinding::describe>("describe")
      .method<&RingBinding::head>("head")
      .method<&RingBinding::backlog>("backlog")
      .method<&RingBinding::close>("close")
      .define(exports, "Ring");
}

}  // namespace ringdaq::binding
