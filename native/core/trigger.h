#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/pages.h"
#include "core/shared_file.h"
#include "core/signal.h"

namespace ringdaq {

// A flag that threads and processes can wait for. Thread-safe.
class Trigger {
 public:
  static std::shared_ptr<Trigger> create(bool value, const std::optional<std::string>& name = {});
  static std::shared_ptr<Trigger> open(const std::string& name);
  static std::shared_ptr<Trigger> open(uint64_t handle);

  ~Trigger();

  uint64_t handle() const { return handle_; }
  Signal& signal() { return signal_; }

  bool value() const { return shared_.state.load() & kSet; }
  void trigger() { set(kSet); }
  void reset();
  // Sets the flag for good.
  void finish() { set(kSet | kFinal); }

  // Changes each time the flag goes from set to clear. A wait ends when the count differs from the
  // one it began at, so it does not miss a flag that was set and cleared while it slept.
  uint32_t count() const { return shared_.state.load() / kCount; }
  bool fired_since(uint32_t count) const {
    const uint32_t state = shared_.state.load();
    return (state & kSet) || state / kCount != count;
  }
  bool wait(uint32_t since, Deadline deadline) {
    return signal_.wait([&] { return fired_since(since); }, deadline);
  }

 private:
  static constexpr uint32_t kVersion = 1;
  static constexpr uint32_t kSet = 1, kFinal = 2, kCount = 4;

  struct Shared {
    Preamble preamble;
    std::atomic<uint32_t> state;
    Signal::Word signal;
  };

  Trigger(std::shared_ptr<Pages> pages, std::unique_ptr<SharedFile> file);
  static std::shared_ptr<Trigger> attach(std::unique_ptr<SharedFile> file);
  void set(uint32_t flags);

  const std::unique_ptr<SharedFile> file_;
  const std::shared_ptr<Pages> pages_;
  Shared& shared_;
  Signal signal_;
  uint64_t handle_ = 0;
};

}  // namespace ringdaq
