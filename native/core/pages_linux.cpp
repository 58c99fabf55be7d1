#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <string>

#include "core/error.h"
#include "core/file_descriptor.h"
#include "core/pages.h"

namespace ringdaq {
namespace {

constexpr int kReadWrite = PROT_READ | PROT_WRITE;
constexpr int kAnonymous = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

Error mapping_failed(size_t bytes) {
  return system_error("ERR_MAPPING_FAILED", "Cannot map " + std::to_string(bytes) + " bytes");
}

// Each mapping replaces what was at its addresses in one step.
void map_over(std::byte* start, int file, size_t offset, size_t bytes, size_t copies) {
  for (size_t copy = 0; copy < copies; ++copy) {
    if (mmap(start + copy * bytes, bytes, kReadWrite, MAP_SHARED | MAP_FIXED, file,
             static_cast<off_t>(offset)) == MAP_FAILED) {
      throw mapping_failed(bytes);
    }
  }
}

FileDescriptor create_memory_file(size_t bytes) {
  FileDescriptor file(memfd_create("ringdaq", MFD_CLOEXEC));
  if (!file || ftruncate(file.get(), static_cast<off_t>(bytes)) != 0) throw mapping_failed(bytes);
  return file;
}

// V8 aborts when the process has no mappings left, so we never take more than half of them.
class MappingQuota {
 public:
  explicit MappingQuota(size_t count) : count_(count) {
    static const size_t limit = kernel_limit() / 2;
    if (used_.fetch_add(count) + count <= limit) return;
    release();
    throw Error("ERR_MAPPING_FAILED",
                "Open rings and buffers use all of their " + std::to_string(limit) +
                    " memory mappings; close() some, or raise vm.max_map_count");
  }
  MappingQuota(const MappingQuota&) = delete;
  ~MappingQuota() { release(); }

  void release() { used_ -= std::exchange(count_, 0); }

 private:
  static size_t kernel_limit() {
    size_t limit = 65530;
    if (std::FILE* file = std::fopen("/proc/sys/vm/max_map_count", "re")) {
      if (size_t value; std::fscanf(file, "%zu", &value) == 1) limit = value;
      std::fclose(file);
    }
    return limit;
  }

  static inline std::atomic<size_t> used_;
  size_t count_;
};

// Shows one part of a file `copies` times in a row.
class MappedPages final : public Pages {
 public:
  // Reserving the whole range first keeps other threads from mapping anything in between.
  MappedPages(size_t bytes, size_t copies) : quota_(copies) {
    void* range = mmap(nullptr, bytes * copies, PROT_NONE, kAnonymous, -1, 0);
    if (range == MAP_FAILED) throw mapping_failed(bytes);
    data_ = static_cast<std::byte*>(range);
    size_ = bytes * copies;
  }

  ~MappedPages() override { munmap(data_, size_); }

  static std::shared_ptr<Pages> create(int file, size_t offset, size_t bytes, size_t copies) {
    auto pages = std::make_shared<MappedPages>(bytes, copies);
    map_over(pages->data(), file, offset, bytes, copies);
    return pages;
  }

  // Untouched anonymous pages cost no memory, and merge with their neighbours into one mapping.
  void discard() noexcept override {
    if (mmap(data_, size_, kReadWrite, kAnonymous | MAP_FIXED, -1, 0) != MAP_FAILED) {
      quota_.release();
    }
  }

 private:
  MappingQuota quota_;
};

}  // namespace

void Pages::discard() noexcept {
  const size_t before_first_page =
      round_up(reinterpret_cast<uintptr_t>(data_)) - reinterpret_cast<uintptr_t>(data_);
  if (size_ <= before_first_page) return;
  const size_t whole_pages = (size_ - before_first_page) / page_size();
  madvise(data_ + before_first_page, whole_pages * page_size(), MADV_DONTNEED);
}

size_t Pages::page_size() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

std::shared_ptr<Pages> Pages::mirror(size_t bytes) {
  return mirror(create_memory_file(bytes).get(), 0, bytes);
}

void Pages::replace_with_copy(std::span<const std::byte> kept) {
  const size_t bytes = size_ / 2;
  const FileDescriptor file = create_memory_file(bytes);
  std::ranges::copy(kept, mirror(file.get(), 0, bytes)->data() + (kept.data() - data_));
  map_over(data_, file.get(), 0, bytes, 2);
}

std::shared_ptr<Pages> Pages::mirror(int file, size_t offset, size_t bytes) {
  return MappedPages::create(file, offset, bytes, 2);
}

std::shared_ptr<Pages> Pages::map(int file, size_t bytes) {
  return MappedPages::create(file, 0, bytes, 1);
}

}  // namespace ringdaq
