// The fit of a live source's times, on simulated arrivals.
#include "io/arrival_clock.h"

#include <cmath>
#include <functional>
#include <random>

#include "check.h"
#include "core/ring_writer.h"

using namespace ringdaq;
using namespace ringdaq::io;

namespace {

constexpr double kSecond = 1e9;
constexpr double kMillisecond = 1e6;
constexpr Time kEpoch = 1'800'000'000'000'000'000;

// A device whose blocks go through an ArrivalClock into a ring.
struct Device {
  Device(double nominal_rate, double true_rate, uint32_t block_frames)
      : period(kSecond / true_rate),
        block(block_frames),
        ring(Ring::create({.capacity = block_frames}, {nominal_rate, {}, false, {}})),
        clock(nominal_rate) {}

  double sampled_at(uint64_t position) const {
    return static_cast<double>(position + writer.lost()) * period + paused;
  }

  // Sends blocks for so long. Each is late by `delay()`, and none overtakes another.
  void run(double duration, const std::function<double()>& delay) {
    for (const double end = sampled_at(writer.position()) + duration;
         sampled_at(writer.position()) < end;) {
      const uint64_t position = writer.position();
      arrival = std::max(arrival, sampled_at(position + block - 1) + delay());
      log(clock.observe({position, writer.lost(), block, kEpoch + std::llround(arrival)}));
      writer.commit(writer.reserve(block).size());
      if (position > 0) CHECK(*ring->time_at(position) >= *ring->time_at(position - 1));
    }
  }

  void log(const ArrivalClock::Corrections& corrections) {
    for (const auto& [stamp, lost] : corrections) writer.stamp_earlier(stamp, lost);
  }

  double error_at(uint64_t position) {
    return std::abs(static_cast<double>(*ring->time_at(position) - kEpoch) - sampled_at(position));
  }
  double error() { return error_at(writer.position() - 1); }

  double period;
  const uint32_t block;
  double paused = 0;
  double arrival = 0;
  const std::shared_ptr<Ring> ring;
  RingWriter writer{ring};
  ArrivalClock clock;
};

std::function<double()> up_to(double most, unsigned seed) {
  return [most, random = std::mt19937(seed)]() mutable {
    return most * static_cast<double>(random()) / 0x1p32;
  };
}

void follows_a_clock_that_is_100_ppm_off() {
  double worst = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    for (const uint32_t block : {100, 1000}) {
      Device device(10'000, seed % 2 ? 10'001 : 9'999, block);
      auto delay = up_to(5 * kMillisecond, seed);
      device.run(30 * kSecond, std::ref(delay));
      for (int second = 0; second < 30; ++second) {
        worst = std::max(worst, device.error());
        device.run(kSecond, std::ref(delay));
      }
    }
  }
  std::fprintf(stderr, "  worst error from 30 s on: %.3f ms\n", worst / kMillisecond);
  CHECK(worst < 0.5 * kMillisecond);
}

void follows_a_rate_that_drifts_or_is_plainly_wrong() {
  Device device(1000, 970, 10);
  auto delay = up_to(5 * kMillisecond, 1);
  device.run(30 * kSecond, std::ref(delay));
  CHECK(device.error() < 0.5 * kMillisecond);

  const double before = device.sampled_at(device.writer.position());
  device.period *= 1 + 20e-6;
  device.paused += before - device.sampled_at(device.writer.position());
  device.run(300 * kSecond, std::ref(delay));
  CHECK(device.error() < 0.5 * kMillisecond);
}

void counts_lost_frames_as_time() {
  Device device(1000, 1000.1, 10);
  auto delay = up_to(5 * kMillisecond, 2);
  for (int round = 0; round < 30; ++round) {
    device.run(kSecond, std::ref(delay));
    device.writer.gap(700, GapCause::CounterGap);
  }
  device.run(kSecond, std::ref(delay));
  CHECK(device.error() < 0.5 * kMillisecond);
}

void takes_a_backlog_for_no_pause() {
  Device device(1000, 1000, 10);
  auto delay = up_to(kMillisecond, 3);
  device.run(10 * kSecond, std::ref(delay));
  device.arrival += 3 * kSecond;
  const uint64_t stalled = device.writer.position();
  device.run(5 * kSecond, std::ref(delay));
  for (uint64_t position = stalled; position < device.writer.position(); position += 100) {
    CHECK(device.error_at(position) < kMillisecond);
  }
}

void dates_a_pause_back_to_its_first_frame() {
  for (const double afterwards : {0.1 * kSecond, 5 * kSecond}) {
    Device device(1000, 1000, 10);
    auto delay = up_to(kMillisecond, 4);
    device.run(10 * kSecond, std::ref(delay));
    device.paused = 3 * kSecond;
    const uint64_t resumed = device.writer.position();
    device.run(afterwards, std::ref(delay));
    device.log(device.clock.finish());
    CHECK(device.error_at(resumed) < kMillisecond && device.error() < kMillisecond);
  }
}

void takes_a_backlog_that_drains_slowly_for_no_pause() {
  Device device(1000, 1000, 10);
  device.run(10 * kSecond, up_to(kMillisecond, 7));
  double delay = 3 * kSecond;
  device.run(5 * kSecond, [&] { return delay -= kMillisecond; });
  CHECK(device.error() < kMillisecond);
}

void dates_each_of_many_short_bursts() {
  for (const double pause : {0.3 * kSecond, 2 * kSecond}) {
    for (const int blocks : {1, 10}) {
      Device device(1000, 1000, 10);
      auto delay = up_to(kMillisecond, 8);
      for (int burst = 0; burst < 20; ++burst, device.paused += pause) {
        device.run((blocks - 0.5) * 10 * kMillisecond, std::ref(delay));
        // Once the device is known for its bursts, their times are right as they arrive.
        if (burst >= 5) CHECK(device.error() < 2 * kMillisecond);
      }
      for (int burst = 0; burst < 20; ++burst) {
        device.paused = burst * pause;
        CHECK(device.error_at(static_cast<uint64_t>(burst * blocks * 10)) < 2 * kMillisecond);
      }
    }
  }
}

void follows_blocks_that_come_in_one_batch_a_second() {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Device device(1000, 1000.1, 10);
    auto jitter = up_to(kMillisecond / 2, seed);
    const auto until_next_second = [&] {
      const double complete = device.sampled_at(device.writer.position() + device.block - 1);
      return kSecond - std::fmod(complete, kSecond) + jitter();
    };
    device.run(30 * kSecond, until_next_second);
    for (int second = 0; second < 10; ++second) {
      device.run(kSecond, until_next_second);
      CHECK(device.error() < 20 * kMillisecond);
    }
  }
}

void sees_a_slow_logger_skip_a_frame() {
  Device device(1, 1, 1);
  auto delay = up_to(kMillisecond, 9);
  device.run(200 * kSecond, std::ref(delay));
  device.paused = kSecond;
  device.run(3 * kSecond, std::ref(delay));
  CHECK(device.error() < 2 * kMillisecond);
}

void recovers_from_a_late_start_without_stepping_back() {
  Device device(1000, 1000, 10);
  device.arrival = 2 * kSecond;
  device.run(30 * kSecond, up_to(kMillisecond, 5));
  CHECK(device.error() < 0.5 * kMillisecond);
}

void leaves_a_replay_at_its_own_rate() {
  Device device(1000, 50'000, 100);
  device.run(5 * kSecond, up_to(kMillisecond, 6));
  CHECK(*device.ring->time_at(200'000) - *device.ring->time_at(0) == 200 * Time{1'000'000'000});
}

}  // namespace

int main() {
  return run_tests({
      {"follows a clock that is 100 ppm off", follows_a_clock_that_is_100_ppm_off},
      {"follows a rate that drifts or is plainly wrong",
       follows_a_rate_that_drifts_or_is_plainly_wrong},
      {"counts lost frames as time", counts_lost_frames_as_time},
      {"takes a backlog for no pause", takes_a_backlog_for_no_pause},
      {"dates a pause back to its first frame", dates_a_pause_back_to_its_first_frame},
      {"takes a backlog that drains slowly for no pause",
       takes_a_backlog_that_drains_slowly_for_no_pause},
      {"dates each of many short bursts", dates_each_of_many_short_bursts},
      {"follows blocks that come in one batch a second",
       follows_blocks_that_come_in_one_batch_a_second},
      {"sees a slow logger skip a frame", sees_a_slow_logger_skip_a_frame},
      {"recovers from a late start without stepping back",
       recovers_from_a_late_start_without_stepping_back},
      {"leaves a replay at its own rate", leaves_a_replay_at_its_own_rate},
  });
}
