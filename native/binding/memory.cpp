#include "binding/memory.h"

#include "binding/define.h"
#include "binding/exports.h"

namespace ringdaq::binding {
namespace {

// The state behind an ArrayBuffer on native memory. For its JavaScript thread alone.
//
// The addresses can still be in use after the ArrayBuffer is detached, in two ways. An asynchronous
// call, such as zlib's, may hold the pointer for as long as it keeps the ArrayBuffer object alive.
// And `transfer()` moves the backing store into an object that we never see. So the pages stay
// mapped until both the object and the backing store have been finalized.
class ExternalBuffer {
 public:
  static Napi::Value make(Napi::Env env, std::shared_ptr<Memory> memory, Visibility visibility) {
    auto* state = new ExternalBuffer(std::move(memory), visibility);
    napi_value buffer;
    const napi_status status = napi_create_external_arraybuffer(
        env, state->pages_->data(), state->pages_->size(), on_store_finalized, state, &buffer);
    if (status != napi_ok) {
      // Node may or may not call the finalizer after a failure. So the state cannot be deleted
      // here, and only its memory is released.
      state->memory_.reset();
      state->pages_.reset();
      state->transferable_ = false;
      if (status != napi_no_external_buffers_allowed) throw Napi::Error::New(env);
      throw Error("ERR_UNSUPPORTED",
                  "This runtime (Electron, for one) refuses buffers on native memory, which a Ring "
                  "and the 'mirror' backend need; run them in a Node.js process");
    }
    detail::check(env, napi_wrap(env, buffer, state, on_object_finalized, nullptr, nullptr));
    ++state->references_;
    detail::check(env, napi_type_tag_object(env, buffer, detail::type_tag<ExternalBuffer>()));
    return {env, buffer};
  }

  // `seen` says whether code other than lib/ ever had a view.
  void release(Napi::ArrayBuffer buffer, bool seen) {
    if (buffer.IsDetached()) return;  // transferred: its new owner keeps the contents
    buffer.Detach();
    transferable_ = false;
    if (!seen) pages_.reset();
    memory_.reset();
  }

 private:
  ExternalBuffer(std::shared_ptr<Memory> memory, Visibility visibility)
      : pages_(memory->pages()),
        memory_(std::move(memory)),
        transferable_(visibility == Visibility::Public) {}

  static void on_object_finalized(napi_env, void* state, void*) {
    static_cast<ExternalBuffer*>(state)->unreference();
  }

  // As a thread ends, Node calls this even for a store that was transferred to another thread and
  // is still in use there. We cannot tell whether that happened, so the pages are leaked.
  static void on_store_finalized(napi_env env, void*, void* hint) {
    auto* state = static_cast<ExternalBuffer*>(hint);
    if (state->transferable_ && is_ending(env)) new std::shared_ptr<Pages>(state->pages_);
    state->unreference();
  }

  // Once the thread is ending, Node refuses every call that could run JavaScript, such as this one.
  static bool is_ending(napi_env env) {
    napi_value nothing;
    bool same;
    return napi_get_undefined(env, &nothing) != napi_ok ||
           napi_strict_equals(env, nothing, nothing, &same) != napi_ok;
  }

  void unreference() {
    if (--references_ == 0) delete this;
  }

  std::shared_ptr<Pages> pages_;
  std::shared_ptr<Memory> memory_;
  bool transferable_;
  int references_ = 1;
};

Napi::Value allocate_memory(Args args) {
  return make_external_buffer(args.Env(),
                              Memory::adopt(Pages::allocate(to_integer(args[0], Pages::kMaxSize))));
}

Napi::Value mirror_memory(Args args) {
  const size_t bytes = Pages::round_up(to_integer(args[0], Pages::kMaxSize / 2));
  return make_external_buffer(args.Env(), Memory::adopt(Pages::mirror(bytes)));
}

Napi::Value open_memory(Args args) {
  auto memory = Memory::find(to_integer(args[0]));
  if (!memory) throw Error("ERR_CLOSED", "The memory behind this view was closed");
  return make_external_buffer(args.Env(), std::move(memory));
}

void release_memory(Args args) {
  ExternalBuffer& state = to_object<ExternalBuffer>(args[0]);
  state.release(args[0].As<Napi::ArrayBuffer>(), to_boolean(args[1]));
}

}  // namespace

Napi::Value make_external_buffer(Napi::Env env, std::shared_ptr<Memory> memory,
                                 Visibility visibility) {
  return ExternalBuffer::make(env, std::move(memory), visibility);
}

void export_memory(Napi::Object exports) {
  define_function<allocate_memory>(exports, "allocateMemory");
  define_function<mirror_memory>(exports, "mirrorMemory");
  define_function<open_memory>(exports, "openMemory");
  define_function<release_memory>(exports, "releaseMemory");
}

}  // namespace ringdaq::binding
