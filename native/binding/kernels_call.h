#pragma once

// A call of a kernel in three steps, which a direct call and a pool job share:
//
//   auto call = make_kernel_call(request);      JavaScript thread: checks, copies all but samples
//   call.run(samples, output);                  any thread, no Node-API; may throw
//   output.to_array_buffer(env)                 JavaScript thread
//
// `call.samples` is the only JavaScript memory that a call reads. Pass its data to run(), having
// pinned it, or a copy of it. lib/dsp/call.ts makes the request and reads the ArrayBuffer.

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "binding/arguments.h"

namespace ringdaq::binding {

// Where a kernel writes: to the start of a target if that has room, else to memory of its own.
class KernelOutput {
 public:
  KernelOutput() = default;
  explicit KernelOutput(View target) : target_(target) {}

  // Once per call.
  template <class T>
  T* allocate(size_t count) {
    return static_cast<T*>(allocate(count, sizeof(T)));
  }
  void* allocate(size_t count, size_t size);

  // The number of elements written to the target, if it was used.
  std::optional<size_t> in_target() const { return in_target_; }

  // A copy of the memory of its own. Runs JavaScript, and throws if there is no room.
  Napi::Value to_array_buffer(Napi::Env env) const;

 private:
  std::optional<View> target_;
  std::optional<size_t> in_target_;
  std::unique_ptr<std::byte[]> owned_;
  size_t bytes_ = 0;
};

struct KernelCall {
  View samples;
  std::function<void(const void* samples, KernelOutput& output)> run;
};

// From a KernelRequest of kernels.d.ts. Reading it may run JavaScript, before any view is taken.
KernelCall make_kernel_call(Napi::Value request);
// The same from the arguments from `first` on, which are far quicker to read than an array is.
KernelCall make_kernel_call(const Napi::CallbackInfo& args, size_t first);

}  // namespace ringdaq::binding
