#include "binding/define.h"
#include "binding/exports.h"
#include "binding/thread_state.h"

namespace {

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  using namespace ringdaq::binding;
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
