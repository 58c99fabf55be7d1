#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>
#include <unordered_map>

#include "core/error.h"

namespace ringdaq {

// A number below 2^53 that this process never gave out before. The count starts at random, so that
// a handle that is passed to another process by mistake finds nothing there.
uint64_t next_handle();

Error stale_handle(std::string_view kind, uint64_t handle);

// Lets any thread find a live T by number, without keeping it alive. Thread-safe.
template <class T>
class Registry {
 public:
  static uint64_t add(const std::shared_ptr<T>& object) {
    const uint64_t handle = next_handle();
    const std::lock_guard lock(instance().mutex_);
    instance().objects_.emplace(handle, object);
    return handle;
  }

  static void remove(uint64_t handle) {
    const std::lock_guard lock(instance().mutex_);
    instance().objects_.erase(handle);
  }

  static std::shared_ptr<T> find(uint64_t handle) {
    const std::lock_guard lock(instance().mutex_);
    const auto found = instance().objects_.find(handle);
    return found == instance().objects_.end() ? nullptr : found->second.lock();
  }

 private:
  // Never destroyed: other threads still run while process.exit() destroys statics.
  static Registry& instance() {
    static Registry* registry = new Registry;
    return *registry;
  }

  std::mutex mutex_;
  std::unordered_map<uint64_t, std::weak_ptr<T>> objects_;
};

}  // namespace ringdaq
