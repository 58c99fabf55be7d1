#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "core/element_type.h"
#include "core/shared_file.h"
#include "core/signal.h"

namespace ringdaq {

// How a ring's frames are laid out. It never changes.
struct RingShape {
  ElementType type = ElementType::U8;
  uint32_t channels = 1;
  uint32_t capacity = 0;  // in frames
  uint32_t retain = 0;    // nonzero: hold the writer back while there is no reader at all
  uint64_t start = 0;     // the position of the first frame
};

inline constexpr uint64_t kNoPosition = UINT64_MAX;

// The bits that stand for a slot's reader in RingHeader::readers.
constexpr uint64_t reader_bit(unsigned slot) { return uint64_t{1} << slot; }
constexpr uint64_t lossless_bit(unsigned slot) { return reader_bit(slot) << 32; }

// The state that a ring's users share. ring_protocol.md explains how they use it. Whatever changes
// often has a cache line to itself. Another process can write anything here, so no value from it is
// used as a size or an address unchecked.
struct RingHeader {
  static constexpr uint32_t kVersion = 2;
  static constexpr unsigned kMaxReaders = 32;
  static constexpr unsigned kMaxViews = 32;

  enum State : uint32_t { kOpen, kEnded, kFailed };

  struct alignas(64) ReaderCursor {
    std::atomic<uint64_t> position;  // of the next frame to be read
    // The reader has copied the log's entries before this position. kNoPosition if it needs none.
    std::atomic<uint64_t> log_position;
  };

  // Keeps frames for readers that have yet to join. See start_cursor.h.
  struct StartCursor {
    std::atomic<uint64_t> unread_from;  // the farthest position at which a lossless member left
    std::atomic<uint64_t> pinned_at;    // or kNoPosition
    std::atomic<uint64_t> end;          // it and its members need no frame from here on
    std::atomic<uint32_t> members;      // bit n: the reader in slot n joined through it
  };

  Preamble preamble;
  RingShape shape;
  uint64_t description_bytes;
  uint64_t checksum;  // of the shape and the description

  alignas(64) std::atomic<uint64_t> head;          // frames before it are complete
  alignas(64) std::atomic<uint64_t> reserved_end;  // of the farthest large reservation
  std::atomic<uint64_t> granted_end;               // of the farthest large wait for space
  alignas(64) Signal::Word data_signal;
  alignas(64) Signal::Word space_signal;

  // Changes whenever something new may hold the writer back, or something no longer does.
  alignas(64) std::atomic<uint32_t> membership;
  std::atomic<uint32_t> state;
  std::atomic<uint64_t> readers;  // bit n: slot n has a reader; bit 32 + n: a lossless one
  std::atomic<uint32_t> views;    // bit n: view_starts[n] is in use
  std::atomic<uint32_t> has_writer;
  StartCursor start;  // the ring's own; every reader is a member

  ReaderCursor cursors[kMaxReaders];
  StartCursor view_starts[kMaxViews];

  // Written before the state becomes kFailed.
  char error_code[64];
  char error_message[1024];
};

// lib/ring/header.ts reads these words, and writes the low halves of head and of the cursors.
static_assert(std::endian::native == std::endian::little);
static_assert(std::atomic<uint64_t>::is_always_lock_free);
static_assert(offsetof(RingHeader, head) == 16 * 4);
static_assert(offsetof(RingHeader, data_signal) == 48 * 4);
static_assert(offsetof(RingHeader, space_signal) == 64 * 4);
static_assert(offsetof(RingHeader, membership) == 80 * 4);
static_assert(offsetof(RingHeader, cursors) == 96 * 4);
static_assert(sizeof(RingHeader::ReaderCursor) == 16 * 4);

}  // namespace ringdaq
