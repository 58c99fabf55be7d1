#include "binding/pool_tasks.h"

#include "binding/arguments.h"

namespace ringdaq::binding {

SerializedValue::SerializedValue(Napi::Value text_or_bytes) : text_(text_or_bytes.IsString()) {
  if (text_) {
    content_ = to_string(text_or_bytes);
  } else if (const View bytes = to_view(text_or_bytes); bytes.length > 0) {
    content_.assign(reinterpret_cast<const char*>(bytes.data), bytes.bytes());
  }
}

Napi::Value SerializedValue::to_value(Napi::Env env) const {
  if (text_) return Napi::String::New(env, content_);
  return Napi::Buffer<char>::Copy(env, content_.data(), content_.size());
}

KernelTask::KernelTask(Napi::Value request, TaskMemory& memory) {
  // Reading the request can run a getter. So the array is fetched before any pointer is taken, and
  // compared afterwards, in case the getter gave make_kernel_call another array.
  if (!request.IsArray()) throw wrong_argument("a kernel request");
  const Napi::Value array = request.As<Napi::Array>().Get(1u);
  call_ = make_kernel_call(request);
  const View samples = memory.hold(array, TaskMemory::Access::Read);
  if (samples.bytes() != call_.samples.bytes() || samples.type != call_.samples.type) {
    throw wrong_argument("a kernel request that stays the same");
  }
  samples_ = samples.data;
}

}  // namespace ringdaq::binding
