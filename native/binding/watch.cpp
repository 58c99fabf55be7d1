#include "binding/watch.h"

#include <mutex>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/thread_state.h"

namespace ringdaq::binding {

// The ids that wait to be passed to one JavaScript thread's wake handler. It may outlive the
// thread.
class WakeQueue {
 public:
  static std::shared_ptr<WakeQueue> open(Napi::Function handler) {
    const Napi::Env env = handler.Env();
    auto queue = std::make_shared<WakeQueue>();
    auto owner = std::make_unique<std::shared_ptr<WakeQueue>>(queue);
    detail::check(env, napi_create_threadsafe_function(
                           env, handler, nullptr, Napi::String::New(env, "ringdaq"), 0, 1,
                           owner.get(), close, nullptr, deliver, &queue->function_));
    owner.release();
    queue->keep_alive(env, false);
    return queue;
  }

  // From any thread.
  void post(uintptr_t id) {
    const std::lock_guard lock(mutex_);
    if (!function_) return;
    napi_call_threadsafe_function(function_, reinterpret_cast<void*>(id), napi_tsfn_nonblocking);
  }

  void keep_alive(napi_env env, bool keep) {
    if (function_)
      (keep ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env, function_);
  }

 private:
  // Called as the JavaScript thread ends. Node frees the function next, so post() must not be using
  // it: hence the lock.
  static void close(napi_env, void* data, void*) {
    const std::unique_ptr<std::shared_ptr<WakeQueue>> owner(
        static_cast<std::shared_ptr<WakeQueue>*>(data));
    const std::lock_guard lock((*owner)->mutex_);
    (*owner)->function_ = nullptr;
  }

  // Failures are ignored, since these calls fail only while the thread is being terminated.
  static void deliver(napi_env env, napi_value handler, void*, void* id) {
    if (!env) return;  // Node is emptying the queue of a closed function
    napi_value argument;
    const auto number = static_cast<double>(reinterpret_cast<uintptr_t>(id));
    if (napi_create_double(env, number, &argument) != napi_ok) return;
    napi_call_function(env, handler, handler, 1, &argument, nullptr);
  }

  std::mutex mutex_;
  napi_threadsafe_function function_ = nullptr;
};

namespace {

std::shared_ptr<WakeQueue>& wake_queue_slot(Napi::Env env) {
  return thread_state<std::shared_ptr<WakeQueue>>(env);
}

const std::shared_ptr<WakeQueue>& wake_queue_of(Napi::Env env) {
  if (const auto& queue = wake_queue_slot(env)) return queue;
  throw wrong_argument("a call of setWakeHandler first");
}

void set_wake_handler(Args args) {
  wake_queue_slot(args.Env()) = WakeQueue::open(to_function(args[0]));
}

void keep_alive(Args args) {
  wake_queue_of(args.Env())->keep_alive(args.Env(), to_boolean(args[0]));
}

}  // namespace

void Watch::arm(Napi::Value id) {
  if (!queue_) queue_ = wake_queue_of(id.Env());
  // A store would take the cache line away from the notifying thread, even if it changed nothing.
  if (const uintptr_t given = to_integer(id); id_ != given) id_ = given;
  signal_.listen(*this);
}

void Watch::on_notify() noexcept { queue_->post(id_); }

void export_watch(Napi::Object exports) {
  define_function<set_wake_handler>(exports, "setWakeHandler");
  define_function<keep_alive>(exports, "keepAlive");
}

}  // namespace ringdaq::binding
