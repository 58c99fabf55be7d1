#include "core/locked_file_linux.h"

#include <fcntl.h>

#include <string>

namespace ringdaq {
namespace {

// daemon(3) ends the parent with _exit(), which others cannot tell from a kill. So a child has this
// long to claim a slot of its dead parent. ringdaq.h states it.
constexpr auto kTimeToClaim = std::chrono::seconds(2);

struct flock lock_on(off_t byte, short type) {
  struct flock lock = {};
  lock.l_type = type;
  lock.l_start = byte;
  lock.l_len = 1;
  return lock;
}

bool set_lock(int file, off_t byte, short type) {
  struct flock lock = lock_on(byte, type);
  return fcntl(file, F_OFD_SETLK, &lock) == 0;
}

bool has_other_lock(int file, off_t byte) {
  struct flock lock = lock_on(byte, F_WRLCK);
  return fcntl(file, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

FileDescriptor open_again(int file) {
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  return FileDescriptor(::open(path.c_str(), O_RDWR | O_CLOEXEC));
}

}  // namespace

// A child that got no description of its own must leave its parent's locks alone.
bool LockedFile::set_own_lock(off_t byte, short type) {
  return getpid() == process_ && set_lock(lock_holder(), byte, type);
}

bool LockedFile::join_users() { return is_user_ = set_own_lock(kUserByte, F_RDLCK); }
bool LockedFile::exclude_users() { return set_own_lock(kUserByte, F_WRLCK); }

void LockedFile::leave_users() {
  set_own_lock(kUserByte, F_UNLCK);
  is_user_ = false;
}

bool LockedFile::try_lock(unsigned slot) {
  if (!set_own_lock(slot_byte(slot), F_WRLCK)) return false;
  held_.set(slot);
  return true;
}

void LockedFile::unlock(unsigned slot) {
  set_own_lock(slot_byte(slot), F_UNLCK);
  held_.reset(slot);
}

bool LockedFile::is_locked_by_other(unsigned slot) {
  const bool locked = has_other_lock(lock_holder(), slot_byte(slot));
  if (locked || !has_other_lock(lock_holder(), offer_byte(slot))) {
    offer_ends_.erase(slot);
    return locked;
  }
  const Deadline now = Clock::now();
  return now < offer_ends_.try_emplace(slot, now + kTimeToClaim).first->second;
}

// A claim is a read lock, so that parent and child can both hold it. Other processes are still kept
// out, because they ask for a write lock.
bool LockedFile::claim(unsigned slot) {
  if (!set_own_lock(slot_byte(slot), F_RDLCK)) return false;
  held_.set(slot);
  withdraw_offer(slot);
  return true;
}

bool LockedFile::holds_alone(unsigned slot) {
  if (!held_[slot]) return false;
  withdraw_offer(slot);
  return set_own_lock(slot_byte(slot), F_WRLCK);
}

void LockedFile::withdraw_offer(unsigned slot) {
  if (!own_ || getpid() != process_) return;
  set_lock(mapped_.get(), offer_byte(slot), F_UNLCK);
  set_lock(mapped_.get(), slot_byte(slot), F_UNLCK);
}

// The child's lock is taken here already, since the parent may be gone before the child first runs.
// Each lock that moves is taken anew before it is dropped, so nobody sees it free.
void LockedFile::before_fork() {
  if (getpid() != process_) return;
  const int old_holder = lock_holder();
  if (!own_) own_ = open_again(mapped_.get());
  if (!own_) return;
  for_child_ = open_again(mapped_.get());

  if (is_user_) {
    set_lock(own_.get(), kUserByte, F_RDLCK);
    set_lock(for_child_.get(), kUserByte, F_RDLCK);
    set_lock(mapped_.get(), kUserByte, F_UNLCK);
  }
  for (unsigned slot = 0; slot < kSlots; ++slot) {
    if (!held_[slot]) continue;
    set_lock(old_holder, slot_byte(slot), F_RDLCK);
    set_lock(own_.get(), slot_byte(slot), F_RDLCK);
    set_lock(mapped_.get(), slot_byte(slot), F_UNLCK);
    set_lock(mapped_.get(), offer_byte(slot), F_RDLCK);
  }
}

void LockedFile::after_fork_in_parent() { for_child_ = FileDescriptor(); }

void LockedFile::after_fork_in_child() {
  own_ = std::move(for_child_);
  if (own_) process_ = getpid();
  held_.reset();
}

void LockedFile::before_exit() {
  if (!own_ || getpid() != process_) return;
  for (unsigned slot = 0; slot < kSlots; ++slot) {
    if (held_[slot] && has_other_lock(own_.get(), offer_byte(slot))) {
      set_lock(mapped_.get(), slot_byte(slot), F_RDLCK);
    }
  }
}

}  // namespace ringdaq
