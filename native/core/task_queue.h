#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "core/task.h"

namespace ringdaq {

using TasksById = std::map<TaskId, TaskPointer>;

// The pending tasks of a pool. The next is the oldest of those whose start time has come.
// Every operation on one task is O(log n). Not thread-safe.
class TaskQueue {
 public:
  void push(TaskPointer task);

  // The task to start next, or null.
  Task* front();
  TasksById::node_type pop_front();

  // Null if there is no such task.
  TaskPointer remove(TaskId id);

  bool contains(TaskId id) const { return ready_.contains(id) || delayed_.contains(id); }
  size_t size() const { return ready_.size() + delayed_.size(); }
  size_t ready_for_workers() const { return ready_for_workers_; }

  // When the first of the delayed tasks falls due.
  Deadline next_due() const { return start_times_.empty() ? kNever : start_times_.begin()->first; }

  // In the order added.
  std::vector<const Task*> list() const;

 private:
  TasksById ready_;
  TasksById delayed_;
  std::set<std::pair<Deadline, TaskId>> start_times_;  // of delayed_
  size_t ready_for_workers_ = 0;
};

}  // namespace ringdaq
