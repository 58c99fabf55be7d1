#include <list>

#include "core/futex.h"
#include "core/signal.h"
#include "core/thread.h"

namespace ringdaq {

// A thread that sleeps on up to 127 signals of other processes and calls their listeners. Watchers
// are started as needed and never stop, so nothing has to be joined at exit.
class SignalWatcher {
 public:
  static void watch(Signal& signal) {
    const std::lock_guard lock(all().mutex);
    SignalWatcher* free = nullptr;
    for (SignalWatcher& watcher : all().watchers) {
      if (watcher.find(signal) != watcher.entries_.end()) return;
      if (!free && watcher.has_room()) free = &watcher;
    }
    if (!free) free = &all().watchers.emplace_back();
    free->entries_.push_back(
        {&signal, signal.word_.fetch_or(Signal::kSleepers) | Signal::kSleepers});
    ++free->additions_;
    futex::wake_all(free->additions_, true);
  }

  static void unwatch(Signal& signal) {
    const std::lock_guard lock(all().mutex);
    for (SignalWatcher& watcher : all().watchers) {
      const auto entry = watcher.find(signal);
      if (entry == watcher.entries_.end()) continue;
      watcher.entries_.erase(entry);
      signal.notify();  // ends the thread's sleep on the word, which is about to be unmapped
    }
  }

  SignalWatcher() {
    start_thread("ringdaq-watch", [this] { run(); }).detach();
  }

 private:
  struct Entry {
    Signal* signal;
    uint32_t marked;
  };

  struct All {
    std::mutex mutex;  // guards every watcher's entries
    std::list<SignalWatcher> watchers;
  };

  static All& all() {
    static All* all = new All;
    return *all;
  }

  std::vector<Entry>::iterator find(const Signal& signal) {
    return std::find_if(entries_.begin(), entries_.end(),
                        [&](const Entry& entry) { return entry.signal == &signal; });
  }

  // The thread also sleeps on additions_, which takes one of the words that the kernel allows. An
  // older kernel allows only one word, and there each watcher has a single signal.
  bool has_room() const { return entries_.empty() || entries_.size() + 1 < futex::max_watches(); }

  void run() {
    std::vector<futex::Watch> watches;
    for (;; futex::wait_any(watches)) {
      const std::lock_guard lock(all().mutex);
      std::erase_if(entries_, [](const Entry& entry) {
        if (entry.signal->word_.load() == entry.marked) return false;
        entry.signal->call_listeners();
        return true;
      });
      watches.clear();
      for (const Entry& entry : entries_) watches.push_back({&entry.signal->word_, entry.marked});
      if (watches.size() < futex::max_watches())
        watches.push_back({&additions_, additions_.load()});
    }
  }

  std::vector<Entry> entries_;
  futex::Word additions_{0};  // counts new entries, to wake the thread for each
};

void Signal::sleep(uint32_t while_equal, Deadline deadline) {
  futex::wait(word_, while_equal, scope_ == Scope::Machine, deadline);
}

void Signal::wake_sleepers() { futex::wake_all(word_, scope_ == Scope::Machine); }
void Signal::watch_other_processes() { SignalWatcher::watch(*this); }
void Signal::stop_watching() { SignalWatcher::unwatch(*this); }

}  // namespace ringdaq
