#include "binding/library.h"

#if defined(_WIN32)
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace ringdaq::binding {

std::shared_ptr<void> pin_library(const void* address) {
#if defined(_WIN32)
  HMODULE library;
  const auto inside = static_cast<LPCWSTR>(address);
  if (!GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, inside, &library)) return nullptr;
  return std::shared_ptr<void>(library, FreeLibrary);
#else
  Dl_info info;
  void* library =
      dladdr(address, &info) ? dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
  return library ? std::shared_ptr<void>(library, [](void* loaded) { dlclose(loaded); }) : nullptr;
#endif
}

}  // namespace ringdaq::binding
