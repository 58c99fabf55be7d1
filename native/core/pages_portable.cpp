#include "core/error.h"
#include "core/pages.h"

namespace ringdaq {
namespace {

[[noreturn]] void unsupported() {
  throw Error("ERR_UNSUPPORTED",
              "The portable build of ringdaq cannot map memory twice; use the 'auto' or "
              "'fallback' backend");
}

}  // namespace

// Standard C++ cannot give back part of an allocation.
void Pages::discard() noexcept {}

size_t Pages::page_size() { return 4096; }
std::shared_ptr<Pages> Pages::mirror(size_t) { unsupported(); }
std::shared_ptr<Pages> Pages::mirror(int, size_t, size_t) { unsupported(); }
void Pages::replace_with_copy(std::span<const std::byte>) { unsupported(); }
std::shared_ptr<Pages> Pages::map(int, size_t) { unsupported(); }

}  // namespace ringdaq
