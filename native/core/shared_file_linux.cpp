#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <unordered_set>

#include "core/file_descriptor.h"
#include "core/shared_file.h"

namespace ringdaq {
namespace {

constexpr const char* kFolder = "/dev/shm";
constexpr size_t kMaxName = 128;
constexpr off_t kPresenceByte = 0;
constexpr off_t kFirstSlotByte = 1;
constexpr int kOpenFlags = O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;

// Open-file-description locks belong to one open(), not to the process, and mean the same in every
// PID namespace.
bool set_lock(int file, off_t byte, short type) {
  struct flock lock = {};
  lock.l_type = type;
  lock.l_start = byte;
  lock.l_len = 1;
  return fcntl(file, F_OFD_SETLK, &lock) == 0;
}

struct stat status_of(int file) {
  struct stat status = {};
  fstat(file, &status);
  return status;
}

// Only the holder of the exclusive lock unlinks, so a file that is still linked is still at `path`.
bool remove_if_unused(int file, const std::string& path) {
  if (!set_lock(file, kPresenceByte, F_WRLCK)) return false;
  const bool removed = status_of(file).st_nlink == 0 || unlink(path.c_str()) == 0;
  set_lock(file, kPresenceByte, F_UNLCK);
  return removed;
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

  ~LinuxSharedFile() override { release_name(); }

  void release_name() override {
    const std::lock_guard lock(users().mutex);
    if (users().files.erase(this)) leave();
  }

  void create(size_t bytes) {
    remove_leftover();  // first, since it may hold the room that we need
    file_ = FileDescriptor(::open(kFolder, O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR));
    if (!file_) throw failed("create");
    fchmod(file_.get(), S_IRUSR | S_IWUSR);  // whatever the umask
    // A page that the folder has no room for would be a SIGBUS later, so take them all now.
    while (const int error = posix_fallocate(file_.get(), 0, static_cast<off_t>(bytes))) {
      if (error == EINTR) continue;
      throw system_error("ERR_MAPPING_FAILED",
                         "The " + title_ + " needs " + std::to_string(bytes) + " bytes of " +
                             kFolder + " (enlarge it, or choose a smaller capacity)",
                         error);
    }
    if (!set_lock(file_.get(), kPresenceByte, F_RDLCK)) throw failed("lock");
  }

  void publish() override {
    const std::string source = "/proc/self/fd/" + std::to_string(file_.get());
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
      file_ = FileDescriptor(::open(path_.c_str(), kOpenFlags));
      if (!file_ && errno == ENOENT) {
        throw Error("ERR_NOT_FOUND", "There is no " + title_ +
                                         "; start the program that creates it, or check the name");
      }
      if (!file_) throw failed("open");
      check_origin(version);
      // Joining a leftover would serve a dead run's frames, and keep its successor from starting.
      return !remove_if_unused(file_.get(), path_) &&
             set_lock(file_.get(), kPresenceByte, F_RDLCK) && status_of(file_.get()).st_nlink > 0;
    };
    if (!retry_briefly(attach)) throw bad_header("another program has locked it");
    enter();
  }

  int descriptor() const override { return file_.get(); }
  size_t size() const override { return static_cast<size_t>(status_of(file_.get()).st_size); }

  bool try_lock(unsigned slot) override {
    return set_lock(file_.get(), kFirstSlotByte + slot, F_WRLCK);
  }

  void unlock(unsigned slot) override { set_lock(file_.get(), kFirstSlotByte + slot, F_UNLCK); }

  bool is_locked_by_other(unsigned slot) const override {
    struct flock lock = {};
    lock.l_type = F_WRLCK;
    lock.l_start = kFirstSlotByte + slot;
    lock.l_len = 1;
    return fcntl(file_.get(), F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
  }

  Error bad_header(std::string_view fault) const override {
    return Error("ERR_BAD_HEADER", "Cannot open the " + title_ + " (" + path_ + "): " +
                                       std::string(fault) + ". Close its users and create it anew");
  }

 private:
  // process.exit() runs no destructors, yet should not leave names and their memory behind.
  struct Users {
    std::mutex mutex;
    std::unordered_set<LinuxSharedFile*> files;
  };

  static Users& users() {
    static Users* instance = [] {
      std::atexit([] {
        const std::lock_guard lock(users().mutex);
        for (LinuxSharedFile* file : std::exchange(users().files, {})) file->leave();
      });
      return new Users;
    }();
    return *instance;
  }

  void check_origin(uint32_t version) const {
    const struct stat status = status_of(file_.get());
    if (!S_ISREG(status.st_mode) || status.st_uid != geteuid() || (status.st_mode & 077) != 0) {
      throw bad_header("it is not private to this user");
    }
    Preamble preamble;
    if (pread(file_.get(), &preamble, sizeof preamble, 0) != sizeof preamble ||
        preamble.magic != Preamble::kMagic) {
      throw bad_header("ringdaq did not make it");
    }
    if (preamble.version != version) {
      throw bad_header("it has layout version " + std::to_string(preamble.version) +
                       " and this release of ringdaq has " + std::to_string(version));
    }
  }

  void remove_leftover() const {
    const FileDescriptor old(::open(path_.c_str(), kOpenFlags));
    if (old && status_of(old.get()).st_uid == geteuid()) remove_if_unused(old.get(), path_);
  }

  void enter() {
    const std::lock_guard lock(users().mutex);
    users().files.insert(this);
  }

  // Unlocking comes first, so that of two users who leave at once one finds the file unused.
  void leave() {
    if (getpid() != process_) return;  // a forked child shares its parent's locks
    set_lock(file_.get(), kPresenceByte, F_UNLCK);
    remove_if_unused(file_.get(), path_);
  }

  Error failed(const char* verb, int number = errno) const {
    return system_error("ERR_SYSTEM",
                        std::string("Cannot ") + verb + " the " + title_ + " (" + path_ + ')',
                        number);
  }

  const std::string title_;
  const std::string path_;
  const pid_t process_ = getpid();
  FileDescriptor file_;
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

}  // namespace ringdaq
