#pragma once

#include <string>

#include "binding/kernels_call.h"
#include "binding/pool_memory.h"
#include "core/task.h"

namespace ringdaq::binding {

// A JavaScript value on its way between threads, as lib/pool/serialization.ts wrote it.
class SerializedValue {
 public:
  SerializedValue() = default;
  explicit SerializedValue(Napi::Value text_or_bytes);

  Napi::Value to_value(Napi::Env env) const;

 private:
  std::string content_;
  bool text_ = true;
};

// A call of a module's export, which runs on a worker.
struct ScriptTask final : Task {
  std::string entry;
  SerializedValue input;
  SerializedValue output;
  bool threw = false;
};

// A call of a built-in kernel.
class KernelTask final : public Task {
 public:
  // From a KernelRequest of kernels.d.ts. The samples go into `memory`.
  KernelTask(Napi::Value request, TaskMemory& memory);

  void run(Scheduler&) override { call_.run(samples_, output_); }
  const KernelOutput& output() const { return output_; }

 private:
  KernelCall call_;
  const void* samples_;
  KernelOutput output_;
};

}  // namespace ringdaq::binding
