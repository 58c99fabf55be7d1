#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/deadline.h"
#include "core/error.h"

namespace ringdaq {

class Client;
class Scheduler;

// Unique in the process and rising, so that ids also give the order in which tasks were added.
using TaskId = uint64_t;

// One piece of work. It belongs to the scheduler until it has ended, and then to its client.
class Task {
 public:
  virtual ~Task() = default;

  // Called on a pool thread, unless the task is for a worker. What it throws becomes `error`.
  virtual void run(Scheduler&) {}

  // Set by whoever adds the task.
  std::string name;
  Deadline start_at{};
  bool for_worker = false;          // only a worker can run it: see Scheduler::take
  bool uses_client_memory = false;  // memory that is freed when the client ends
  std::shared_ptr<Client> client;
  std::shared_ptr<void> resources;  // keeps the task's code and memory valid

  TaskId id = 0;
  bool canceled = false;
  std::optional<Error> error;
};

using TaskPointer = std::unique_ptr<Task>;

}  // namespace ringdaq
