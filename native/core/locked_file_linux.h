#pragma once

#include <unistd.h>

#include <bitset>
#include <map>

#include "core/deadline.h"
#include "core/file_descriptor.h"

namespace ringdaq {

// An open file, and this process's locks on it: one that says "I use this file", and numbered
// slots. The kernel drops them when the process dies. Not thread-safe.
//
// The locks belong to an open file description, that is, to one open(). So they mean the same in
// every PID namespace. But a forked child shares its parent's descriptions, also through mappings,
// and would keep a dead parent's locks alive. So at a fork each process gets a description of its
// own for its locks. The mapped one stays shared between them, and only says which slots are on
// offer: held by the parent, and not used by either process since the fork.
class LockedFile {
 public:
  explicit LockedFile(int descriptor = -1) : mapped_(descriptor) {}

  explicit operator bool() const { return static_cast<bool>(mapped_); }
  int descriptor() const { return mapped_.get(); }

  bool join_users();
  void leave_users();
  bool is_user() const { return is_user_; }
  // Succeeds only if the file has no users, and keeps new ones out until leave_users().
  bool exclude_users();

  // See SharedFile for these.
  bool try_lock(unsigned slot);
  void unlock(unsigned slot);
  bool is_locked_by_other(unsigned slot);
  bool claim(unsigned slot);
  bool holds_alone(unsigned slot);

  void before_fork();
  void after_fork_in_parent();
  void after_fork_in_child();
  // A parent that exits with a slot still on offer is daemonising. The slot then stays locked for
  // as long as a child lives.
  void before_exit();

 private:
  static constexpr unsigned kSlots = 128;
  static constexpr off_t kUserByte = 0;
  static off_t slot_byte(unsigned slot) { return 1 + slot; }
  static off_t offer_byte(unsigned slot) { return 1 + kSlots + slot; }

  int lock_holder() const { return own_ ? own_.get() : mapped_.get(); }
  bool set_own_lock(off_t byte, short type);
  void withdraw_offer(unsigned slot);

  FileDescriptor mapped_;
  FileDescriptor own_;        // from the first fork on
  FileDescriptor for_child_;  // during a fork
  pid_t process_ = getpid();  // the process that owns the locks on lock_holder()
  bool is_user_ = false;
  std::bitset<kSlots> held_;
  std::map<unsigned, Deadline> offer_ends_;  // for slots whose holder was found dead
};

}  // namespace ringdaq
