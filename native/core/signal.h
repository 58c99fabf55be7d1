#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <vector>

#include "core/deadline.h"
#include "core/spin.h"

namespace ringdaq {

// Says "look again" to whoever waits for a condition that is kept elsewhere. Thread-safe.
//
// A waiter marks the word and then looks at the condition; a notifier changes the condition and
// then looks at the word. One of them sees the other, provided that the condition is made of
// sequentially consistent atomics or guarded by a mutex. With nobody waiting, notify() is one load.
// The marks are flags and not counts, so a waiter that is killed costs one needless wake-up.
class Signal {
 public:
  using Word = std::atomic<uint32_t>;
  static_assert(Word::is_always_lock_free && sizeof(Word) == 4);

  static constexpr uint32_t kSleepers = 1;   // threads are asleep on the word
  static constexpr uint32_t kListeners = 2;  // this process has listeners
  static constexpr uint32_t kMarks = kSleepers | kListeners;
  static constexpr uint32_t kEpoch = 4;  // the other bits count wake-ups

  enum class Scope { Process, Machine };

  // Waits without a thread of its own.
  class Listener {
   public:
    // Called on any thread with a lock held: be quick, and do not call the signal.
    virtual void on_notify() noexcept = 0;

   protected:
    ~Listener() = default;
  };

  Signal() : word_(own_word_), scope_(Scope::Process) {}
  // On a word that JavaScript or other processes see. With Scope::Process, no other Signal may use
  // the same word.
  Signal(Word& word, Scope scope) : word_(word), scope_(scope) {}
  Signal(const Signal&) = delete;
  ~Signal();

  void notify() {
    if (word_.load() & kMarks) wake();
  }

  // Returns whether `ready()` came true by the deadline. Never gives up early. While it spins it
  // looks every `interval`.
  template <class Ready>
  bool wait(Ready ready, Deadline deadline = kNever, Clock::duration interval = {}) {
    if (ready()) return true;
    if (Clock::now() >= deadline) return false;
    if (spin_.until(ready, deadline, interval)) return true;
    while (Clock::now() < deadline) {
      const uint32_t marked = word_.fetch_or(kSleepers) | kSleepers;
      if (ready()) return true;
      sleep(marked, deadline);
      if (ready()) return true;
    }
    return false;
  }

  // Has the listener called once, on the next notify() or sooner. Check the condition afterwards.
  void listen(Listener& listener);
  // When this returns, the listener is not being called and will not be.
  void forget(Listener& listener);

 private:
  friend class SignalWatcher;

  void wake();
  void call_listeners();

  // Per platform.
  void sleep(uint32_t while_equal, Deadline deadline);
  void wake_sleepers();
  void watch_other_processes();
  void stop_watching();

  Word own_word_{0};
  Word& word_;
  const Scope scope_;
  AdaptiveSpin spin_;
  // These two fill one cache line. It is the only one of this object that listen() writes to.
  alignas(64) std::mutex mutex_;
  std::vector<Listener*> listeners_;
  // A lock of its own, since a thread that a listener wakes may listen again before the call is
  // over.
  std::mutex calls_mutex_;
  std::vector<Listener*> called_;
#if RINGDAQ_PORTABLE
  std::condition_variable sleepers_;
#endif
};

}  // namespace ringdaq
