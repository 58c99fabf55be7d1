#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <unordered_set>

#include "core/locked_file_linux.h"
#include "core/shared_file.h"

namespace ringdaq {
namespace {

constexpr const char* kFolder = "/dev/shm";
constexpr size_t kMaxName = 128;
constexpr int kOpenFlags = O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;

struct stat status_of(int file) {
  struct stat status = {};
  fstat(file, &status);
  return status;
}

// Only the holder of the exclusive lock unlinks, so a file that is still linked is still at `path`.
bool remove_if_unused(LockedFile& file, const std::string& path) {
  if (!file.exclude_users()) return false;
  const bool removed = status_of(file.descriptor()).st_nlink == 0 || unlink(path.c_str()) == 0;
  file.leave_users();
  return removed;
}

// Gives the error's number, or 0. At any signal an older kernel gives back the pages that it has
// taken so far, so under a profiler's timer a large file would never be done.
int allocate_pages(int file, size_t bytes) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  int error;
  do error = posix_fallocate(file, 0, static_cast<off_t>(bytes));
  while (error == EINTR);  // SIGSTOP cannot be blocked
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return error;
}

// Another process holds the exclusive lock for a few system calls at most.
template <class Attempt>
bool retry_briefly(Attempt attempt) {
  for (int round = 0; round < 20; ++round) {
    if (attempt()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

class LinuxSharedFile final : public SharedFile {
 public:
  LinuxSharedFile(std::string_view kind, std::string_view name)
      : title_(std::string(kind) + " \"" + std::string(name) + '"'),
        path_(std::string(kFolder) + "/ringdaq." + std::string(kind) + '.' + std::string(name)) {
    const auto allowed = [](char c) {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
             c == '-' || c == '_' || c == '.';
    };
    if (name.empty() || name.size() > kMaxName || !std::all_of(name.begin(), name.end(), allowed)) {
      throw Error("ERR_OUT_OF_RANGE", "name must be 1 to 128 of A-Z a-z 0-9 - _ . but got \"" +
                                          std::string(name.substr(0, kMaxName + 1)) + '"');
    }
  }

  ~LinuxSharedFile() override {
    const std::lock_guard lock(open_files().mutex);
    if (open_files().all.erase(this)) leave();
  }

  static void follow_forks() {
    const auto before = [] {
      open_files().mutex.lock();
      ++fork_count_;
      for (LinuxSharedFile* open : open_files().all) open->file_.before_fork();
    };
    const auto in_parent = [] {
      for (LinuxSharedFile* open : open_files().all) open->file_.after_fork_in_parent();
      open_files().mutex.unlock();
    };
    const auto in_child = [] {
      for (LinuxSharedFile* open : open_files().all) open->file_.after_fork_in_child();
      open_files().mutex.unlock();
    };
    [[maybe_unused]] static const int once = pthread_atfork(before, in_parent, in_child);
  }

  void release_name() override {
    const std::lock_guard lock(open_files().mutex);
    leave();
  }

  void create(size_t bytes) {
    remove_leftover();  // first, since it may hold the room that we need
    file_ = LockedFile(::open(kFolder, O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR));
    if (!file_) throw failed("create");
    fchmod(descriptor(), S_IRUSR | S_IWUSR);  // whatever the umask
    // A page that the folder has no room for would be a SIGBUS later, so take them all now.
    if (const int error = allocate_pages(descriptor(), bytes)) {
      throw system_error("ERR_MAPPING_FAILED",
                         "The " + title_ + " needs " + std::to_string(bytes) + " bytes of " +
                             kFolder + " (enlarge it, or choose a smaller capacity)",
                         error);
    }
    if (!file_.join_users()) throw failed("lock");
  }

  void publish() override {
    const std::string source = "/proc/self/fd/" + std::to_string(descriptor());
    const auto link = [&] {
      if (linkat(AT_FDCWD, source.c_str(), AT_FDCWD, path_.c_str(), AT_SYMLINK_FOLLOW) == 0) {
        return true;
      }
      if (errno != EEXIST) throw failed("create");
      remove_leftover();
      return false;
    };
    if (!retry_briefly(link)) {
      throw Error("ERR_NAME_IN_USE", "The " + title_ + " is in use (" + path_ +
                                         "); open it, close its users, or choose another name");
    }
    enter();
  }

  void open(uint32_t version) {
    const auto attach = [&] {
      file_ = LockedFile(::open(path_.c_str(), kOpenFlags));
      if (!file_ && errno == ENOENT) {
        throw Error("ERR_NOT_FOUND", "There is no " + title_ +
                                         "; start the program that creates it, or check the name");
      }
      if (!file_) throw failed("open");
      check_origin(version);
      // Joining a leftover would serve a dead run's frames, and keep its successor from starting.
      return !remove_if_unused(file_, path_) && file_.join_users() &&
             status_of(descriptor()).st_nlink > 0;
    };
    if (!retry_briefly(attach)) throw bad_header("another program has locked it");
    enter();
  }

  int descriptor() const override { return file_.descriptor(); }
  size_t size() const override { return static_cast<size_t>(status_of(descriptor()).st_size); }

  bool try_lock(unsigned slot) override { return guarded(&LockedFile::try_lock, slot); }
  void unlock(unsigned slot) override { guarded(&LockedFile::unlock, slot); }
  bool holds_alone(unsigned slot) override { return guarded(&LockedFile::holds_alone, slot); }

  bool is_locked_by_other(unsigned slot) override {
    return guarded(&LockedFile::is_locked_by_other, slot);
  }

  bool claim(unsigned slot) override {
    return retry_briefly([&] { return guarded(&LockedFile::claim, slot); });
  }

  Error bad_header(std::string_view fault) const override {
    return Error("ERR_BAD_HEADER", "Cannot open the " + title_ + " (" + path_ + "): " +
                                       std::string(fault) + ". Close its users and create it anew");
  }

 private:
  // process.exit() runs no destructors, yet should not leave names and their memory behind.
  struct OpenFiles {
    std::mutex mutex;  // also guards the LockedFile of each
    std::unordered_set<LinuxSharedFile*> all;
  };

  static OpenFiles& open_files() {
    static OpenFiles* instance = [] {
      std::atexit([] {
        const std::lock_guard lock(open_files().mutex);
        for (LinuxSharedFile* open : open_files().all) {
          open->file_.before_exit();
          open->leave();
        }
      });
      return new OpenFiles;
    }();
    return *instance;
  }

  template <class Result>
  Result guarded(Result (LockedFile::*method)(unsigned), unsigned slot) {
    const std::lock_guard lock(open_files().mutex);
    return (file_.*method)(slot);
  }

  void check_origin(uint32_t version) const {
    const struct stat status = status_of(descriptor());
    if (!S_ISREG(status.st_mode) || status.st_uid != geteuid() || (status.st_mode & 077) != 0) {
      throw bad_header("it is not private to this user");
    }
    Preamble preamble;
    if (pread(descriptor(), &preamble, sizeof preamble, 0) != sizeof preamble ||
        preamble.magic != Preamble::kMagic) {
      throw bad_header("ringdaq did not make it");
    }
    if (preamble.version != version) {
      throw bad_header("it has layout version " + std::to_string(preamble.version) +
                       " and this release of ringdaq has " + std::to_string(version));
    }
  }

  void remove_leftover() const {
    LockedFile old(::open(path_.c_str(), kOpenFlags));
    if (old && status_of(old.descriptor()).st_uid == geteuid()) remove_if_unused(old, path_);
  }

  void enter() {
    const std::lock_guard lock(open_files().mutex);
    open_files().all.insert(this);
  }

  // Unlocking comes first, so that of two users who leave at once one finds the file unused.
  void leave() {
    if (!file_.is_user()) return;
    file_.leave_users();
    remove_if_unused(file_, path_);
  }

  Error failed(const char* verb, int number = errno) const {
    return system_error("ERR_SYSTEM",
                        std::string("Cannot ") + verb + " the " + title_ + " (" + path_ + ')',
                        number);
  }

  const std::string title_;
  const std::string path_;
  LockedFile file_;
};

}  // namespace

std::unique_ptr<SharedFile> SharedFile::create(std::string_view kind, std::string_view name,
                                               size_t bytes) {
  auto file = std::make_unique<LinuxSharedFile>(kind, name);
  file->create(bytes);
  return file;
}

std::unique_ptr<SharedFile> SharedFile::open(std::string_view kind, std::string_view name,
                                             uint32_t version) {
  auto file = std::make_unique<LinuxSharedFile>(kind, name);
  file->open(version);
  return file;
}

void SharedFile::follow_forks() { LinuxSharedFile::follow_forks(); }

}  // namespace ringdaq
