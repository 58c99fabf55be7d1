#pragma once

#include <cstdint>
#include <memory>

#include "binding/node.h"
#include "core/signal.h"

namespace ringdaq::binding {

class WakeQueue;

// Passes a Signal's notifications to the event loop, where lib/trigger/waiters.ts receives them.
// For its JavaScript thread alone.
//
// Make it a member of a bound class, and expose arm() as that class's `watch` method. Declare it
// after the member that owns the signal, so that it is destroyed first.
class Watch final : Signal::Listener {
 public:
  explicit Watch(Signal& signal) : signal_(signal) {}
  Watch(const Watch&) = delete;
  ~Watch() { signal_.forget(*this); }

  // The signal's next notify(), from any thread, passes `id` to this thread's wake handler.
  void arm(Napi::Value id);

 private:
  void on_notify() noexcept override;

  Signal& signal_;
  std::shared_ptr<WakeQueue> queue_;
  std::atomic<uintptr_t> id_{0};
};

}  // namespace ringdaq::binding
