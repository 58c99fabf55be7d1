#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "core/stream_events.h"

namespace ringdaq::io {

// Works out when a live source's frames were sampled, from when their blocks arrive.
//
// A block can be late by any amount, but it cannot be early. So the device's clock is a line that
// lies under all arrivals, and as close to them as it can. That line is an edge of their lower
// convex hull. Late blocks do not move it at all, as they would move a least-squares fit.
//
// All times here are of one steady clock, in nanoseconds.
class ArrivalClock {
 public:
  struct Block {
    uint64_t position;  // of its first frame
    uint64_t lost;      // in all gaps before that frame
    uint64_t frames;
    Time arrival;
    bool held_back = false;  // it waited for the ring, so its arrival says nothing of the device
  };

  // A stamp for the first frame of this block or an earlier one, with the `lost` of that block.
  struct Correction {
    Stamp stamp;
    uint64_t lost;
  };

  using Corrections = std::vector<Correction>;

  // Without a `rate` there is no line to fit, and blocks simply get their arrival times.
  explicit ArrivalClock(double rate);

  // Gives stamps, in order, if the last one no longer serves. No frame gets an earlier time than
  // the one before it.
  Corrections observe(const Block& block);

  // At the end of the stream: the stamps for pauses that are suspected, but not yet confirmed.
  Corrections finish();

  // How many frames, beyond those known to be lost, the device has had time for before this block.
  // 0 without a rate, and before the first block.
  uint64_t frames_missed(const Block& block) const;

  // After a gap whose size was not counted, which makes the earlier arrivals useless.
  void restart() { is_starting_ = true; }

 private:
  // `index` counts frames, lost ones included. `time` counts from the first arrival, so that a
  // double holds it exactly.
  struct Point {
    double index;
    double time;
  };

  struct Line {
    Point through;
    double period;

    double at(double index) const { return through.time + (index - through.index) * period; }
  };

  // From `first` on, blocks are much later than before. Either they are a backlog, whose delay will
  // fall, or the device has paused without counting frames. Only the next arrivals can tell.
  struct SuspectedPause {
    Block first;
    Point least_delayed;
    Point steady_since;  // the delay has not fallen since this arrival
    bool has_fallen = false;
  };

  double delay_of(Point point) const { return point.time - fitted_.at(point.index); }

  Corrections stamp_arrival(const Block& block, double time);
  void watch_for_pauses(const Block& block, Point last);
  Correction confirm_first_pause();
  Correction start_line(const Block& block, Point through);
  Corrections revise(const Block& block, Point last);
  Correction publish(const Block& block, double time, double period);
  void add_to_hull(Point point);
  std::optional<Line> fit() const;

  const double nominal_period_;
  const double pause_threshold_;
  std::optional<Time> epoch_;
  bool is_starting_ = true;

  std::deque<Point> hull_;
  Line fitted_{};          // the device's clock, as far as it is known
  double trusted_period_;  // of the last fit that had seconds of arrivals under it
  double revised_at_ = 0;
  std::optional<Line> published_;  // what the stamps say. It nears `fitted_` without stepping back

  std::deque<SuspectedPause> suspected_;  // each one more delayed than the one before
  unsigned pauses_in_a_row_ = 0;          // with no backlog and no long run between them
};

}  // namespace ringdaq::io
