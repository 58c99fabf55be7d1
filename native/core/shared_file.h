#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "core/error.h"

namespace ringdaq {

// The first bytes of every shared file. They tell it from a file that another program made.
struct Preamble {
  static constexpr uint64_t kMagic = 0x00'71'61'64'67'6e'69'72;  // "ringdaq"

  uint64_t magic;
  uint32_t version;
};

// The memory behind a named ring or trigger: a file that only its owner can open.
//
// Who is alive is known from locks on the file, which the kernel drops when a process dies, however
// it dies. Every user holds a shared lock; the last one to leave removes the name, and a file that
// nobody has locked is a leftover, which create() and open() remove. Thread-safe. Not in the
// portable build.
class SharedFile {
 public:
  // Has no name until publish(), so nobody can see it half made. `kind` is "ring" or "trigger".
  static std::unique_ptr<SharedFile> create(std::string_view kind, std::string_view name,
                                            size_t bytes);
  // Refuses a file of another user, program or `version`.
  static std::unique_ptr<SharedFile> open(std::string_view kind, std::string_view name,
                                          uint32_t version);

  // From now on a child of fork() gets locks of its own, as ringdaq.h describes. Node forks only to
  // start other programs, so a process without C users is spared the cost.
  static void follow_forks();
  // Changes at each such fork, in the parent and in the child.
  static uint32_t fork_count() { return fork_count_.load(std::memory_order_relaxed); }

  virtual ~SharedFile() = default;

  virtual void publish() = 0;
  // Stops counting as a user of the name. The name is removed when its last user has left.
  virtual void release_name() = 0;
  virtual int descriptor() const = 0;
  virtual size_t size() const = 0;

  // Numbered locks, each held by one SharedFile at a time. try_lock() also succeeds for a lock that
  // this one holds already.
  virtual bool try_lock(unsigned slot) = 0;
  virtual void unlock(unsigned slot) = 0;
  virtual bool is_locked_by_other(unsigned slot) = 0;
  // After a fork: this process goes on using a slot that was held before it. Parent and child may
  // both do so. False if another process has taken the slot since.
  virtual bool claim(unsigned slot) = 0;
  // Whether this process holds the slot, and no forked parent or child does. Once this has given
  // true, they can no longer claim it.
  virtual bool holds_alone(unsigned slot) = 0;

  // The error for contents that cannot be right.
  virtual Error bad_header(std::string_view fault) const = 0;

 protected:
  static inline std::atomic<uint32_t> fork_count_;
};

}  // namespace ringdaq
