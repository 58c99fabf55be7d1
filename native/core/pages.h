#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace ringdaq {

// A range of addresses with zeroed memory behind it, released on destruction.
class Pages {
 public:
  // Both halves of a mirror must fit the 4 GiB that Node 20 allows a buffer.
  static constexpr size_t kMaxSize = size_t{0xFFFE0000};

  // Ordinary memory, aligned to a cache line. Throws ERR_OUT_OF_MEMORY.
  static std::shared_ptr<Pages> allocate(size_t bytes);

  // 2 * bytes of addresses whose halves are the same memory. `bytes` is a multiple of page_size().
  // Throws ERR_MAPPING_FAILED, or ERR_UNSUPPORTED in the portable build.
  static std::shared_ptr<Pages> mirror(size_t bytes);

  // The same, showing `bytes` of an open file from `offset` on.
  static std::shared_ptr<Pages> mirror(int file, size_t offset, size_t bytes);

  // The first `bytes` of an open file, shown once.
  static std::shared_ptr<Pages> map(int file, size_t bytes);

  static size_t page_size();
  static size_t round_up(size_t bytes) {
    return (bytes + page_size() - 1) / page_size() * page_size();
  }

  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  virtual ~Pages() = default;

  std::byte* data() const { return data_; }
  size_t size() const { return size_; }

  // For a mirror: puts new memory behind the same addresses, with the contents of `kept`, which is
  // part of them. A thread that reads `kept` meanwhile notices nothing.
  void replace_with_copy(std::span<const std::byte> kept);

  // Gives back what can be given back while the addresses stay readable and writable.
  virtual void discard() noexcept;

 protected:
  Pages() = default;

  std::byte* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace ringdaq
