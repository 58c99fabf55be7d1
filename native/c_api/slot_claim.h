#pragma once

#include <cstdint>

#include "core/ring_memory.h"

namespace ringdaq::c_api {

// After a fork both processes have a copy of each writer and reader. A process counts as that user
// of the ring once it makes a call on its copy. ringdaq.h has the rules.
class SlotClaim {
 public:
  SlotClaim(RingMemory& memory, unsigned slot) : memory_(memory), slot_(slot) {}

  // Call this before each use. It costs one load, unless the process has forked since the last.
  void renew() {
    const uint32_t forks = SharedFile::fork_count();
    if (forks == claimed_at_) return;
    if (is_lost_ || !memory_.claim_slot(slot_)) {
      is_lost_ = true;
      throw Error("ERR_CLOSED",
                  "This writer or reader dates from before a fork(), and the other process has "
                  "closed it or died; open it after the fork, or see ringdaq.h on forking");
    }
    claimed_at_ = forks;
  }

  bool is_only_one() { return memory_.holds_slot_alone(slot_); }

 private:
  RingMemory& memory_;
  const unsigned slot_;
  uint32_t claimed_at_ = SharedFile::fork_count();
  bool is_lost_ = false;  // never cleared, since another user may take the slot
};

}  // namespace ringdaq::c_api
