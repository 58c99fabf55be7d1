#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/ring_memory.h"
#include "core/start_cursor.h"
#include "core/timeline.h"

namespace ringdaq {

enum class WaitResult { Ready, TimedOut, Ended, Interrupted };

// A stream of frames in a RingMemory, with its description, gaps and times. RingWriter and
// RingReader move the frames. Thread-safe.
//
// A Ring may also be a view of another. A view reads the same memory, but has its own start cursor
// and description, and can be ended without touching the writer or the other readers.
class Ring {
 public:
  struct ViewOptions {
    // What the view's users take the samples to mean.
    StreamDescription description;
    // The first frame to keep for its readers. By default the oldest.
    std::optional<uint64_t> from;
    // Makes it behave as a copy would. Its stream begins at that frame, its users count positions
    // from there, and it does not keep the ring's name in use. Only for a ring that was opened by
    // name for this view alone.
    bool like_copy = false;
  };

  static std::shared_ptr<Ring> create(const RingShape& shape, StreamDescription description = {},
                                      const std::optional<std::string>& name = {});
  static std::shared_ptr<Ring> open(const std::string& name);
  static std::shared_ptr<Ring> open(uint64_t handle);
  static std::shared_ptr<Ring> view(const std::shared_ptr<Ring>& ring, ViewOptions options);

  ~Ring();

  uint64_t handle() const { return handle_; }
  RingMemory& memory() const { return *memory_; }
  StartCursor& start_cursor() { return start_cursor_; }
  const RingShape& shape() const { return memory_->shape(); }
  const StreamDescription& description() const {
    return view_ ? view_->description : memory_->description();
  }
  size_t capacity() const { return memory_->capacity(); }
  size_t frame_bytes() const { return memory_->frame_bytes(); }
  bool is_view() const { return view_ != nullptr; }

  // Whether release_writer() has made the frames this process's own.
  bool is_copied() const { return oldest_copied_.load() != kNoPosition; }

  // C++ always uses the memory's positions. This is subtracted from each before users see it.
  uint64_t origin() const { return view_ ? view_->origin : 0; }
  // The position of the stream's first frame.
  uint64_t first() const { return std::max(shape().start, origin()); }
  uint64_t head() const { return view_ ? view_head() : memory_->head(); }
  uint64_t oldest() const;
  // How many frames the slowest lossless reader has yet to read.
  size_t backlog() const;

  bool is_over() const { return is_stopped() || memory_->is_over(); }
  std::optional<Error> failure() const { return is_stopped() ? std::nullopt : memory_->failure(); }

  // Ends a view's stream at the current head. Frames that are unread still hold the writer back.
  void stop();
  // Lets the writer go on at once, by copying the frames. Does nothing unless this is a stopped
  // view that is `like_copy`.
  void release_writer();

  uint64_t lost();
  // The newest gaps.
  std::vector<Gap> gaps();
  bool has_times();
  std::optional<Time> time_at(uint64_t position);
  std::optional<uint64_t> position_at(Time time);

  // Brings a reader's own timeline up to date. Gives the position before which it is complete.
  // A stopped view gives kNoPosition: the log may have moved on, so the reader must take its
  // timeline from timeline_from() again.
  uint64_t update(Timeline& timeline);
  // A timeline for a reader that starts at `position`.
  Timeline timeline_from(uint64_t position);

  // The stream's warnings are in the event log, for all to see. A warning that concerns only this
  // object's users stays here. warnings() gives both.
  void warn_locally(std::string text);
  std::vector<std::string> warnings();

 private:
  struct View {
    StreamDescription description;
    uint64_t origin;
    bool like_copy;
  };

  explicit Ring(std::shared_ptr<RingMemory> memory);
  Ring(std::shared_ptr<RingMemory> memory, std::unique_ptr<View> view, uint64_t first);
  static std::shared_ptr<Ring> add_to_registry(Ring* ring);

  uint64_t view_head() const;
  bool is_stopped() const { return end_.load() != kNoPosition; }
  // With the mutex held.
  Timeline& current_timeline();

  const std::shared_ptr<RingMemory> memory_;
  const std::unique_ptr<const View> view_;
  StartCursor start_cursor_;
  uint64_t handle_ = 0;
  // Where stop() ended the stream. It is set under a mutex of its own, which reading a view's head
  // takes too: otherwise a reader could see a head that lies past the end.
  std::atomic<uint64_t> end_{kNoPosition};
  mutable std::mutex end_mutex_;
  std::atomic<uint64_t> oldest_copied_{kNoPosition};  // after release_writer()

  std::mutex mutex_;  // guards the rest
  Timeline timeline_;
  uint64_t lost_before_first_ = 0;
  std::vector<std::string> local_warnings_;
};

}  // namespace ringdaq
