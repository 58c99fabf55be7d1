#pragma once

#include <atomic>
#include <bitset>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "core/event_log.h"
#include "core/memory.h"
#include "core/ring_header.h"
#include "core/stream_description.h"

namespace ringdaq {

// The memory that a ring's users share, as this process has mapped it: header, description, event
// log and frames. ring_protocol.md explains the rules that they keep to. Thread-safe.
class RingMemory {
 public:
  static constexpr size_t kMaxBytes = 2'000'000'000;
  static constexpr uint32_t kMaxChannels = 65'535;
  static constexpr uint64_t kMaxStart = uint64_t{1} << 52;

  static std::shared_ptr<RingMemory> create(const RingShape& shape, StreamDescription description,
                                            const std::optional<std::string>& name);
  static std::shared_ptr<RingMemory> open(const std::string& name);

  const RingShape& shape() const { return shape_; }
  const StreamDescription& description() const { return description_; }
  size_t capacity() const { return shape_.capacity; }
  size_t frame_bytes() const { return element_size(shape_.type) * shape_.channels; }
  // How many frames the writer can fill past the head without announcing them.
  size_t slack() const { return bytes_ / frame_bytes() - capacity(); }
  SharedFile* file() const { return file_.get(); }  // null without a name

  RingHeader& header() const { return header_; }
  const std::shared_ptr<Memory>& header_memory() const { return header_memory_; }
  const std::shared_ptr<Memory>& data_memory() const { return data_memory_; }
  Signal& data_signal() { return data_signal_; }
  Signal& space_signal() { return space_signal_; }

  // Most rings never log anything, so one without a name gets its log when it is first needed.
  EventLog& log();
  const EventLog* log_if_any() const { return log_.load(); }

  uint64_t head() const { return header_.head.load(); }
  // The first frame that is whole.
  uint64_t oldest() const;

  // Contiguous, wherever in the ring it starts. `frames` is at most capacity plus slack.
  std::span<std::byte> frames_at(uint64_t position, size_t frames) const;
  // Where memory is not mapped twice, copies new frames into the other half.
  void duplicate(std::span<const std::byte> written);
  // Gives this process frames of its own, at the same addresses: a copy of those up to `end`. The
  // writer's later ones no longer show there. Only for a named ring.
  void copy_frames_privately(uint64_t end);

  bool is_over() const { return header_.state.load() != RingHeader::kOpen; }
  // For the holder of the writer's slot. Only the first call of either counts.
  void end();
  void fail(std::string_view code, std::string_view message);
  std::optional<Error> failure() const;

  // Each reader, view and writer has a slot, which one of them at a time can take (ring_slots.cpp).
  static constexpr unsigned kFirstViewSlot = RingHeader::kMaxReaders;
  static constexpr unsigned kWriterSlot = kFirstViewSlot + RingHeader::kMaxViews;

  // False if the slot is in use. Otherwise also removes a dead predecessor from the header.
  bool take_slot(unsigned slot);
  // Takes one of `count` slots from `first` on. Throws ERR_RING_BUSY, naming the `users`.
  unsigned take_free_slot(unsigned first, unsigned count, std::string_view users);
  void leave_slot(unsigned slot);
  // After a fork: this process goes on using a slot that was taken before it. False if the slot's
  // user has left the ring meanwhile, or was given up for dead.
  bool claim_slot(unsigned slot);
  // False if a forked parent or child uses the slot too, or uses it instead of this process.
  bool holds_slot_alone(unsigned slot) { return !file_ || file_->holds_alone(slot); }
  // Clears the slots of dead processes. Cheap: it looks once per kProbeInterval.
  void probe_peers();
  // Has the writer look again at what holds it back.
  void announce_membership();

  // Waits on `signal`. A peer of a named ring can die without notifying it, so there the wait is
  // interrupted once per kProbeInterval to look for dead peers.
  template <class Ready>
  bool wait(Signal& signal, Ready ready, Deadline deadline) {
    if (!file_) return signal.wait(ready, deadline, kSpinInterval);
    do {
      probe_peers();
      if (signal.wait(ready, std::min(deadline, Clock::now() + kProbeInterval), kSpinInterval))
        return true;
    } while (Clock::now() < deadline);
    return false;
  }

  void check_wait_size(size_t frames) const;

 private:
  static constexpr auto kProbeInterval = std::chrono::milliseconds(100);
  // Each check of the condition takes a cache line away from the thread that is waited for.
  // Checking rarely lets that thread get some blocks ahead.
  static constexpr auto kSpinInterval = std::chrono::microseconds(4);

  RingMemory(const RingShape& shape, StreamDescription description,
             std::unique_ptr<SharedFile> file, size_t description_bytes);

  bool is_listed(unsigned slot) const;
  void clear_slot(unsigned slot);
  void clear_reader(unsigned slot);

  const RingShape shape_;
  const StreamDescription description_;
  const size_t bytes_;  // of one half of the data
  const std::unique_ptr<SharedFile> file_;
  const std::shared_ptr<Memory> header_memory_;
  const std::shared_ptr<Memory> data_memory_;
  RingHeader& header_;
  Signal data_signal_;
  Signal space_signal_;

  std::atomic<EventLog*> log_{nullptr};
  std::atomic<Deadline> next_probe_{};

  std::mutex mutex_;  // guards the rest
  std::shared_ptr<Pages> log_pages_;
  std::bitset<kWriterSlot + 1> own_slots_;
};

// Raises `value` to `floor` unless it is higher already.
inline void raise_to(std::atomic<uint64_t>& value, uint64_t floor) {
  uint64_t seen = value.load();
  while (seen < floor && !value.compare_exchange_weak(seen, floor)) {
  }
}

// Calls `visit` with the number of each bit that is set.
template <class Visit>
void for_each_bit(uint32_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(static_cast<unsigned>(std::countr_zero(bits)));
}

}  // namespace ringdaq
