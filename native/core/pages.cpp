#include "core/pages.h"

#include <cstdlib>
#include <string>

#include "core/error.h"

namespace ringdaq {
namespace {

class HeapPages final : public Pages {
 public:
  // calloc leaves a large block untouched, so its pages cost nothing until they are used.
  explicit HeapPages(size_t bytes) : block_(std::calloc(bytes + kAlignment, 1)) {
    if (!block_) {
      throw Error("ERR_OUT_OF_MEMORY",
                  "Cannot allocate " + std::to_string(bytes) + " bytes; choose a smaller size");
    }
    void* start = block_;
    size_t space = bytes + kAlignment;
    data_ = static_cast<std::byte*>(std::align(kAlignment, bytes, start, space));
    size_ = bytes;
  }

  ~HeapPages() override { std::free(block_); }

 private:
  static constexpr size_t kAlignment = 64;
  void* block_;
};

}  // namespace

std::shared_ptr<Pages> Pages::allocate(size_t bytes) { return std::make_shared<HeapPages>(bytes); }

}  // namespace ringdaq
