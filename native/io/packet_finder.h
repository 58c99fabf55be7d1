#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "io/packet_layout.h"

namespace ringdaq::io {

// Decides where packets start in a stream of bytes that may be damaged.
//
// A sync word alone proves little, since the samples may hold it too, even at the same place in
// every packet. So a place that has one is only a candidate, and these speak for it:
//
// - A checksum that is right. One of 32 bits settles the matter. So does one of 16 bits, where a
//   packet is expected. One of 8 bits is right by chance for every 256th damaged packet.
// - The sync words of the packets after it. They show that no byte was dropped from it or added.
// - A counter that fits the packet before it, or the one after it.
// - Lying where a packet is expected: a whole number of packets after the last one, give or take
//   a byte.
//
// Candidates that overlap are rivals. One is taken only if more speaks for it than for each rival.
// Where they tie none is, because a loss can be counted and a shifted sample cannot.
//
// Without a counter, a tie can last, because an idle channel may equal the sync word. Then the last
// packet decides: the true candidate has its rival where that packet had a sync word.
class PacketFinder {
 public:
  // What is known to follow the bytes at hand.
  enum class Then { More, Pause, End };

  // What to do with the first of the bytes. If it is neither a packet nor skipped, more must come.
  struct Verdict {
    bool is_packet = false;
    size_t skipped = 0;
  };

  // Why the last candidate was turned down.
  enum class Objection { NoSync, WrongChecksum, NoSuccessor, Tie };

  explicit PacketFinder(const Framing& framing) : framing_(framing) {}

  // `bytes` follow those that were taken or skipped, and are at least a packet long.
  Verdict judge(std::span<const std::byte> bytes, Then then);

  void take(std::span<const std::byte> packet);
  void skip(uint64_t bytes);
  // For a stream that begins anew.
  void restart();

  bool has_found_any() const { return has_found_any_; }
  // Since the last packet, or the start.
  uint64_t skipped() const { return skipped_; }
  // How many packets are missing before this one, as its counter has it.
  uint64_t counter_gap(std::span<const std::byte> packet) const;
  Objection objection() const { return objection_; }

 private:
  // How many sync words must follow a candidate that is in doubt.
  static constexpr size_t kSuccessors = 3;
  // The most bytes that one search runs checksums over. Then it tries fewer candidates.
  static constexpr int64_t kSearchBudget = 16 << 20;

  // What speaks for a candidate. The order of the fields is that of their weight.
  struct Support {
    bool counter_fits;
    bool is_expected;

    auto operator<=>(const Support&) const = default;
  };

  bool is_certain() const;
  std::optional<Support> support_for(size_t at);
  bool has_enough_successors(Support support) const;
  bool has_rival(Support support);
  bool wins_tie_with(size_t rival) const;
  Verdict turn_down(Objection objection);

  bool has_sync(size_t at) const;
  bool last_packet_has_sync(size_t offset) const;
  bool has_header(size_t at) const;
  bool has_right_checksum(size_t at);
  bool is_expected(size_t at) const;
  bool continues_count(size_t at) const;
  uint64_t step_to_next(size_t at) const;

  const Framing& framing_;
  const size_t length_ = framing_.packet_bytes;
  const bool has_counter_ = framing_.layout.counter_bytes > 0;
  const size_t checksum_bytes_ = size_of(framing_.checksum);

  std::span<const std::byte> bytes_;  // during judge()
  Then then_ = Then::More;

  bool has_found_any_ = false;
  uint64_t skipped_ = 0;
  uint64_t next_counter_ = 0;
  std::vector<std::byte> last_packet_;  // kept only where ties are possible
  size_t wanted_ = 0;                   // with fewer bytes, the last verdict still holds
  int64_t budget_ = kSearchBudget;
  Objection objection_ = Objection::NoSync;
};

}  // namespace ringdaq::io
