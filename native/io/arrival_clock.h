#pragma once

#include <cstdint>
#include <deque>
#include <optional>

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

  // Without a `rate` there is no line to fit, and blocks simply get their arrival times.
  explicit ArrivalClock(double rate) : nominal_period_(rate > 0 ? 1e9 / rate : 0) {}

  // Gives a stamp if the last one no longer serves. No frame gets an earlier time than the one
  // before it.
  std::optional<Correction> observe(const Block& block);

  // At the end of the stream: the stamp for a pause that was suspected, but not yet confirmed.
  std::optional<Correction> finish();

  // After a gap of unknown size, which makes the earlier arrivals useless.
  void restart();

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

  // Blocks have become much later. Either a backlog is about to follow, or the device has paused
  // without counting frames. Only the next arrivals can tell.
  struct Suspicion {
    Block first;
    double since;
    double least_delay;
  };

  std::optional<Correction> stamp_arrival(const Block& block);
  std::optional<Correction> watch_for_pause(const Block& block, Point last, double delay);
  std::optional<Correction> revise(const Block& block, Point last);
  Correction publish(const Block& block, double time, double period);
  void add_to_hull(Point point);
  std::optional<Line> fit() const;

  const double nominal_period_;
  std::optional<Time> epoch_;
  std::optional<Line> published_;
  double revised_at_ = 0;
  std::deque<Point> hull_;
  std::optional<Suspicion> suspicion_;
};

}  // namespace ringdaq::io
