#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "binding/arguments.h"

namespace ringdaq::binding {

// Makes typed arrays safe for a task to use on another thread, whatever JavaScript does meanwhile:
//  - the memory of a Ring or SlidingBuffer is kept alive by a shared pointer;
//  - a SharedArrayBuffer cannot move or shrink, so a reference holds it, while this thread lives;
//  - any other buffer can be transferred or shrunk at any time, so the task gets a copy.
// For its JavaScript thread alone. The task holds resources(), which any thread may release.
class TaskMemory {
 public:
  enum class Access { Read, Write };

  // The memory that the task is to use in place of the array's own.
  View hold(Napi::Value array, Access access);

  void keep(std::shared_ptr<void> resource) { resources_->push_back(std::move(resource)); }
  std::shared_ptr<void> resources() const { return resources_; }

  // Whether the task uses a SharedArrayBuffer, which may be freed when this thread ends.
  bool uses_client_memory() const { return !shared_.empty(); }

  // Whether this object has to stay until the task has ended.
  bool needed_later() const { return uses_client_memory() || !copies_.empty(); }
  bool in_use() const { return resources_.use_count() > 1; }

  // Stores the elements that the task changed in its copies. The others stay as they are now, so
  // that tasks can fill different parts of one array, and an input can be refilled meanwhile.
  void write_back() const;

 private:
  using Resources = std::vector<std::shared_ptr<void>>;

  struct Copy {
    Napi::ObjectReference array;
    const std::byte* before;
    View after;
  };

  std::byte* duplicate(const View& view);

  std::shared_ptr<Resources> resources_ = std::make_shared<Resources>();
  std::vector<Napi::ObjectReference> shared_;
  std::vector<Copy> copies_;
};

}  // namespace ringdaq::binding
