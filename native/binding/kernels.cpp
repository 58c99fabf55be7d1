#include "binding/define.h"
#include "binding/exports.h"
#include "binding/kernels_call.h"
#include "kernels/vector_level.h"

namespace ringdaq::binding {
namespace {

Napi::Value run_kernel(Args args) {
  const KernelCall call = make_kernel_call(args, 1);
  KernelOutput output(to_view(args[0]));
  call.run(call.samples.data, output);
  if (const auto count = output.in_target()) return Napi::Value::From(args.Env(), *count);
  return output.to_array_buffer(args.Env());
}

std::string vector_level(Args) { return std::string(kernels::vector_level()); }

Napi::Value vector_levels(Args args) {
  Napi::Array names = Napi::Array::New(args.Env());
  for (const auto name : kernels::vector_levels()) names.Set(names.Length(), std::string(name));
  return names;
}

void use_vector_level(Args args) { kernels::use_vector_level(to_string(args[0])); }

}  // namespace

void export_kernels(Napi::Object exports) {
  define_function<run_kernel>(exports, "runKernel");
  define_function<vector_level>(exports, "vectorLevel");
  define_function<vector_levels>(exports, "vectorLevels");
  define_function<use_vector_level>(exports, "useVectorLevel");
}

}  // namespace ringdaq::binding
