#include "core/task_queue.h"

#include <algorithm>

namespace ringdaq {

void TaskQueue::push(TaskPointer task) {
  const Task& added = *task;
  if (added.start_at == Deadline{}) {
    ready_.emplace_hint(ready_.end(), added.id, std::move(task));
    ready_for_workers_ += added.for_worker;
  } else {
    start_times_.emplace(added.start_at, added.id);
    delayed_.emplace_hint(delayed_.end(), added.id, std::move(task));
  }
}

Task* TaskQueue::front() {
  if (!start_times_.empty()) {
    for (const Deadline now = Clock::now(); next_due() <= now;) {
      auto node = delayed_.extract(start_times_.begin()->second);
      start_times_.erase(start_times_.begin());
      ready_for_workers_ += node.mapped()->for_worker;
      ready_.insert(std::move(node));
    }
  }
  return ready_.empty() ? nullptr : ready_.begin()->second.get();
}

TasksById::node_type TaskQueue::pop_front() {
  auto node = ready_.extract(ready_.begin());
  ready_for_workers_ -= node.mapped()->for_worker;
  return node;
}

TaskPointer TaskQueue::remove(TaskId id) {
  if (auto node = ready_.extract(id)) {
    ready_for_workers_ -= node.mapped()->for_worker;
    return std::move(node.mapped());
  }
  if (auto node = delayed_.extract(id)) {
    start_times_.erase({node.mapped()->start_at, id});
    return std::move(node.mapped());
  }
  return nullptr;
}

std::vector<const Task*> TaskQueue::list() const {
  std::vector<const Task*> tasks;
  tasks.reserve(size());
  for (const auto& [id, task] : ready_) tasks.push_back(task.get());
  for (const auto& [id, task] : delayed_) tasks.push_back(task.get());
  std::inplace_merge(tasks.begin(), tasks.begin() + ready_.size(), tasks.end(),
                     [](const Task* a, const Task* b) { return a->id < b->id; });
  return tasks;
}

}  // namespace ringdaq
