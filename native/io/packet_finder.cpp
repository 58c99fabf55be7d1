#include "io/packet_finder.h"

#include <algorithm>

namespace ringdaq::io {

PacketFinder::Verdict PacketFinder::judge(std::span<const std::byte> bytes, Then then) {
  if (then == Then::More && bytes.size() < wanted_) return {};
  bytes_ = bytes;
  then_ = then;
  if (!has_sync(0)) return turn_down(objection_);
  if (budget_ < 0 && !is_expected(0)) return turn_down(objection_);
  if (!has_right_checksum(0)) return turn_down(Objection::WrongChecksum);
  if (is_certain()) return {.is_packet = true};

  const auto support = support_for(0);
  if (!support) return turn_down(Objection::NoSuccessor);

  // With so many bytes, the last rival has all its successors too.
  const size_t enough = (2 * kSuccessors + 1) * length_;
  const bool is_final = then == Then::End || bytes.size() >= enough;
  if (is_final || then == Then::Pause) {
    const bool is_confirmed = has_enough_successors(*support);
    if (is_confirmed && !has_rival(*support)) return {.is_packet = true};
    if (is_final) return turn_down(is_confirmed ? Objection::Tie : Objection::NoSuccessor);
  }
  wanted_ = has_header(length_) ? enough : length_ + framing_.layout.header_bytes;
  return {};
}

void PacketFinder::take(std::span<const std::byte> packet) {
  has_found_any_ = true;
  skipped_ = 0;
  next_counter_ = framing_.layout.counter_of(packet) + 1;
  if (checksum_bytes_ < 2 && !has_counter_) last_packet_.assign(packet.begin(), packet.end());
  wanted_ = 0;
  budget_ = kSearchBudget;
  objection_ = Objection::NoSync;
}

// Each byte that goes by earns a little budget. So a stream that is all sync words takes time in
// proportion to its length, however long its packets are said to be.
void PacketFinder::skip(uint64_t bytes) {
  constexpr int64_t kEarnedPerByte = 64;
  skipped_ += bytes;
  wanted_ = 0;
  const auto counted = static_cast<int64_t>(std::min<uint64_t>(bytes, kSearchBudget));
  budget_ = std::min(budget_ + kEarnedPerByte * counted, kSearchBudget);
}

void PacketFinder::restart() {
  has_found_any_ = false;
  skipped_ = 0;
  wanted_ = 0;
}

uint64_t PacketFinder::counter_gap(std::span<const std::byte> packet) const {
  return framing_.layout.steps(next_counter_, framing_.layout.counter_of(packet));
}

// For a first candidate whose checksum is right. An undamaged stream needs nothing else.
bool PacketFinder::is_certain() const {
  if (checksum_bytes_ == 4) return true;
  if (checksum_bytes_ == 2 && (is_expected(0) || continues_count(0))) return true;
  return has_found_any_ && skipped_ == 0 && has_header(length_) && has_sync(length_) &&
         (!has_counter_ || step_to_next(0) == 1);
}

// Nothing if the bytes at hand show that no packet starts there.
std::optional<PacketFinder::Support> PacketFinder::support_for(size_t at) {
  const size_t next = at + length_;
  const bool counts_on = has_counter_ && has_header(next) && step_to_next(at) == 1;
  const Support support{counts_on || continues_count(at), is_expected(at)};

  // Further damage is a reason for doubt only where there was doubt already.
  const bool is_likely = support.is_expected && (counts_on || !has_counter_);
  const size_t successors = is_likely ? 1 : support.is_expected ? 2 : kSuccessors;
  for (size_t n = 1; n <= successors; n++) {
    if (!has_sync(at + n * length_)) return std::nullopt;
  }

  if (checksum_bytes_ > 0) {
    const bool needs_second = support == Support{} && next + length_ <= bytes_.size();
    if (needs_second && !has_right_checksum(next)) return std::nullopt;
  } else if (has_counter_ && !support.counter_fits && has_header(next)) {
    // Nothing vouches for this counter, unless it lies between those of its neighbours.
    const uint64_t to_next = counter_gap(bytes_.subspan(next));
    const bool lies_between = has_found_any_ && support.is_expected &&
                              counter_gap(bytes_.subspan(at)) < to_next &&
                              to_next <= framing_.layout.longest_gap();
    if (!lies_between) return std::nullopt;
  }
  return support;
}

// support_for() has checked the successors that are at hand. A device pauses between packets, so a
// pause at the end of a packet stands in for the others.
bool PacketFinder::has_enough_successors(Support support) const {
  if (has_header((support.is_expected ? 1 : kSuccessors) * length_)) return true;
  if (has_header(length_)) return then_ == Then::End || bytes_.size() % length_ == 0;
  if (bytes_.size() != length_) return false;
  if (checksum_bytes_ > 0 || support.counter_fits) return true;
  if (!has_counter_) return support.is_expected;
  return !has_found_any_ && skipped_ == 0;
}

// An unexpected candidate may be alone just because the true packet around it is damaged. So for
// such a one, the packets after that are rivals too.
bool PacketFinder::has_rival(Support support) {
  const size_t reach = (support.is_expected ? 1 : kSuccessors) * length_;
  for (size_t at = 1; at < reach && at + length_ <= bytes_.size(); at++) {
    if (at % length_ == 0 || !has_sync(at)) continue;
    if (budget_ < 0) return !support.is_expected;
    const auto rival = support_for(at);
    if (!rival || *rival < support || (*rival == support && wins_tie_with(at))) continue;
    if (has_right_checksum(at)) return true;
  }
  return false;
}

// Only a sync word that has stayed in the samples for some packets is taken for a constant.
bool PacketFinder::wins_tie_with(size_t rival) const {
  constexpr size_t kLastingPackets = 4;
  if (last_packet_.empty() || skipped_ < kLastingPackets * length_) return false;
  const size_t offset = rival % length_;
  return last_packet_has_sync(offset) && !last_packet_has_sync(length_ - offset);
}

PacketFinder::Verdict PacketFinder::turn_down(Objection objection) {
  objection_ = std::max(objection_, objection);
  if (framing_.sync.empty()) return {.skipped = 1};
  const auto next = std::find(bytes_.begin() + 1, bytes_.end(), framing_.sync[0]);
  return {.skipped = static_cast<size_t>(next - bytes_.begin())};
}

// Compares only the bytes at hand, so a sync word that lies past their end matches.
bool PacketFinder::has_sync(size_t at) const {
  for (size_t i = 0; i < framing_.sync.size() && at + i < bytes_.size(); i++) {
    if (bytes_[at + i] != framing_.sync[i]) return false;
  }
  return true;
}

bool PacketFinder::last_packet_has_sync(size_t offset) const {
  for (size_t i = 0; i < framing_.sync.size(); i++) {
    if (last_packet_[(offset + i) % length_] != framing_.sync[i]) return false;
  }
  return true;
}

bool PacketFinder::has_header(size_t at) const {
  return at + framing_.layout.header_bytes <= bytes_.size();
}

bool PacketFinder::has_right_checksum(size_t at) {
  if (checksum_bytes_ == 0) return true;
  budget_ -= static_cast<int64_t>(length_);
  const auto rest = bytes_.subspan(at, length_).subspan(framing_.sync.size());
  return checksum_of(framing_.checksum, rest.first(rest.size() - checksum_bytes_)) ==
         read_unsigned(rest.last(checksum_bytes_), framing_.checksum_big_endian);
}

// A stream may be joined anywhere, so being a byte off is allowed only after its first packet.
bool PacketFinder::is_expected(size_t at) const {
  const uint64_t beyond = (skipped_ + at) % length_;
  return beyond == 0 || (has_found_any_ && (beyond == 1 || beyond == length_ - 1));
}

// Whether its counter misses just the packets that the skipped bytes can have been.
bool PacketFinder::continues_count(size_t at) const {
  if (!has_counter_ || !has_found_any_) return false;
  const uint64_t missing = counter_gap(bytes_.subspan(at));
  const uint64_t skipped = skipped_ + at;
  return missing == skipped / length_ || missing == (skipped + length_ - 1) / length_;
}

uint64_t PacketFinder::step_to_next(size_t at) const {
  const PacketLayout& layout = framing_.layout;
  return layout.steps(layout.counter_of(bytes_.subspan(at)),
                      layout.counter_of(bytes_.subspan(at + length_)));
}

}  // namespace ringdaq::io
