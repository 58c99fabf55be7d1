#include "binding/define.h"
#include "binding/exports.h"
#include "binding/library.h"
#include "binding/thread_state.h"

namespace {

// Node unloads an addon with the last worker that used it, while our threads may still run its
// code.
void stay_loaded() {
  static const char inside_this_library = 0;
  [[maybe_unused]] static const auto* const never_released =
      new std::shared_ptr<void>(ringdaq::binding::pin_library(&inside_this_library));
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  using namespace ringdaq::binding;
  stay_loaded();
  if (!env.GetInstanceData<ThreadStates>()) env.SetInstanceData(new ThreadStates);
  exports.Set("portable", RINGDAQ_PORTABLE != 0);
  define_function<set_error_factory>(exports, "setErrorFactory");
  export_memory(exports);
  export_watch(exports);
  export_trigger(exports);
  export_ring(exports);
  export_ring_writer(exports);
  export_ring_reader(exports);
  export_kernels(exports);
  export_pool(exports);
  export_source(exports);
  export_plain_rows(exports);
  export_recorder(exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(ringdaq, initialize)
