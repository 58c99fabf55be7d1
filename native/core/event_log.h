#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/stream_events.h"

namespace ringdaq {

// The newest gaps and stamps of a stream, and its warnings, laid out for shared memory. All zeros
// are an empty log. The ring's writer adds gaps and stamps; all else is for any thread or process.
//
// Entries never change once a frame follows them. Until then a gap may grow, and a stamp may be
// replaced. ring_protocol.md says what keeps an entry from being overwritten too early.
class EventLog {
 public:
  static constexpr size_t kGaps = 16'384;
  static constexpr size_t kStamps = 8'192;
  static constexpr size_t kWarnings = 32;

  template <class Event>
  struct Entry {
    uint64_t index;  // counts all entries of its kind, from 0
    Event event;
    // The frames lost at earlier positions. For a stamp, also those lost at its own.
    uint64_t lost;
  };

  // The entries from index `first` on, as far as the log still has them.
  std::vector<Entry<Gap>> gaps_from(uint64_t first) const;
  std::vector<Entry<Stamp>> stamps_from(uint64_t first) const;
  uint64_t lost() const { return lost_.load(); }

  // `gap.position` is the ring's head. Extends a gap of the same kind there.
  void add(const Gap& gap);
  // A stamp for the `head` replaces one that is already there. A stamp may also be for an earlier
  // frame, though not for one before the last stamp's. `lost` is as in Entry.
  void add(const Stamp& stamp, uint64_t lost, uint64_t head);

  // Whether any entry is about to be overwritten. One load each: it is asked before every write.
  bool is_filling() const { return gaps_.is_filling() || stamps_.is_filling(); }
  // Whether an entry for `position` or later is about to be overwritten. When this turns true,
  // there is still room for all the entries that one position can get.
  bool is_about_to_overwrite(uint64_t position) const;

  // How many stamps are for `position` or later.
  size_t stamps_from_position(uint64_t position) const;

  // Keeps each text once, and the first kWarnings of them.
  void warn(std::string_view text);
  std::vector<std::string> warnings() const;

 private:
  // Room for a gap of each kind.
  static constexpr size_t kSpareEntries = 4 * kGapCauseCount;

  struct Words {
    std::atomic<uint64_t> position;
    std::atomic<uint64_t> lost;
    std::atomic<uint64_t> value;   // a gap's frames, or a stamp's time
    std::atomic<uint64_t> detail;  // a gap's kind, or a stamp's rate
  };

  template <size_t Size>
  struct Table {
    Words& at(uint64_t index) { return entries[index % Size]; }
    const Words& at(uint64_t index) const { return entries[index % Size]; }
    bool is_filling() const { return count.load() >= Size - kSpareEntries; }
    bool is_about_to_overwrite(uint64_t position) const;
    // The newest entry, if it is for `position`.
    Words* last_at(uint64_t position);
    void append(uint64_t position, uint64_t lost, uint64_t value, uint64_t detail);
    template <class Event, class Decode>
    std::vector<Entry<Event>> read(uint64_t first, Decode decode) const;

    alignas(64) std::atomic<uint64_t> count;
    std::array<Words, Size> entries;
  };

  struct Warning {
    std::atomic<uint32_t> length;  // 0 until the text is complete
    char text[2044];
  };

  bool extend(const Gap& gap);

  std::atomic<uint64_t> lost_;
  std::atomic<uint32_t> warning_count_;
  Table<kGaps> gaps_;
  Table<kStamps> stamps_;
  std::array<Warning, kWarnings> warnings_;
};

}  // namespace ringdaq
