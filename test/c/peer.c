/* The C end of c-api.test.ts: a program for named objects, a library for handles. */
#include <ringdaq.h>
#include <stdio.h>
#include <string.h>

/* Reads a ring of 32-bit integers to its end, and writes each one doubled into another. */
static int relay(ringdaq_ring* from, ringdaq_ring* to, ringdaq_trigger* done) {
  if (!from || !to || !done) return printf("%s\n", ringdaq_error_code()), 1;
  if (ringdaq_ring_type(from) != RINGDAQ_INT32 || ringdaq_ring_channels(from) != 1) return 2;
  ringdaq_reader* reader = ringdaq_reader_open(from, 0);
  ringdaq_writer* writer = ringdaq_writer_open(to);
  ringdaq_ring_close(from);
  ringdaq_ring_close(to);

  ringdaq_status status;
  while ((status = ringdaq_reader_wait(reader, 1, RINGDAQ_FOREVER)) == RINGDAQ_OK) {
    const int32_t doubled = 2 * *(const int32_t*)ringdaq_reader_peek(reader, 1);
    ringdaq_reader_consume(reader, 1);
    while (!ringdaq_writer_write(writer, &doubled, 1)) {
      ringdaq_writer_wait(writer, 1, RINGDAQ_FOREVER);
    }
  }
  ringdaq_writer_end(writer, status == RINGDAQ_ERROR ? ringdaq_error_message() : NULL);
  ringdaq_writer_close(writer);
  ringdaq_reader_close(reader);
  ringdaq_trigger_set(done);
  ringdaq_trigger_close(done);
  return 0;
}

int relay_handles(uint64_t from, uint64_t to, uint64_t done) {
  return relay(ringdaq_ring_open_handle(from), ringdaq_ring_open_handle(to),
               ringdaq_trigger_open_handle(done));
}

/* Where C finds the oldest frame, without being given a pointer. */
uint64_t address_of_oldest(uint64_t handle) {
  ringdaq_ring* ring = ringdaq_ring_open_handle(handle);
  ringdaq_reader* reader = ringdaq_reader_open(ring, RINGDAQ_LOSSY);
  const void* frame = ringdaq_reader_peek(reader, 1);
  ringdaq_reader_close(reader);
  ringdaq_ring_close(ring);
  return (uintptr_t)frame;
}

uint64_t address_of(const double* window) { return (uintptr_t)window; }

#define EXPECT(condition) \
  if (!(condition)) return __LINE__

/* The line of the first expectation that fails, or 0. */
int misuse(void) {
  const int16_t samples[6] = {1, 2, 3, 4, 5, 6};
  EXPECT(!ringdaq_ring_create(NULL, RINGDAQ_INT16, 0, 2, 0, 0));
  EXPECT(!ringdaq_ring_open(NULL) && !ringdaq_trigger_open_handle(1));
  ringdaq_ring* ring = ringdaq_ring_create(NULL, RINGDAQ_INT16, 2, 2, 0.5, RINGDAQ_RETAIN);
  EXPECT(ringdaq_ring_capacity(ring) == 2 && ringdaq_ring_rate(ring) == 0.5);
  EXPECT(!ringdaq_trigger_open_handle(ringdaq_ring_handle(ring)));

  ringdaq_writer* writer = ringdaq_writer_open(ring);
  EXPECT(!ringdaq_writer_open(ring) && !ringdaq_writer_reserve(writer, 3));
  EXPECT(ringdaq_writer_commit(writer, 1) == RINGDAQ_ERROR);
  EXPECT(ringdaq_writer_write(writer, samples, 3) == 2 && ringdaq_writer_space(writer) == 0);
  EXPECT(ringdaq_writer_wait(writer, 1, 1) == RINGDAQ_TIMEOUT);

  ringdaq_reader* reader = ringdaq_reader_open(ring, RINGDAQ_LOSSY);
  EXPECT(!ringdaq_reader_peek(reader, 3) && ringdaq_reader_peek(reader, 2));
  EXPECT(ringdaq_writer_write(writer, samples, 1) == 1 && ringdaq_writer_position(writer) == 3);
  EXPECT(ringdaq_reader_consume(reader, 2) == RINGDAQ_OVERWRITTEN);
  EXPECT(ringdaq_reader_lost(reader) == 2 && ringdaq_reader_position(reader) == 2);
  EXPECT(ringdaq_reader_consume(reader, 2) == RINGDAQ_ERROR);
  ringdaq_writer_end(writer, NULL);
  EXPECT(ringdaq_reader_wait(reader, 2, 0) == RINGDAQ_ENDED && ringdaq_reader_available(reader));
  EXPECT(!ringdaq_writer_reserve(writer, 1) && ringdaq_writer_write(writer, samples, 1) == 0);
  ringdaq_ring_close(ring);
  ringdaq_writer_close(writer);
  ringdaq_reader_close(reader);

  ringdaq_trigger* created = ringdaq_trigger_create(NULL);
  ringdaq_trigger* opened = ringdaq_trigger_open_handle(ringdaq_trigger_handle(created));
  ringdaq_trigger_set(created);
  ringdaq_trigger_reset(opened);
  EXPECT(ringdaq_trigger_wait(opened, 1) == RINGDAQ_TIMEOUT);
  ringdaq_trigger_close(created);
  EXPECT(ringdaq_trigger_wait(opened, RINGDAQ_FOREVER) == RINGDAQ_OK);
  ringdaq_trigger_close(opened);
  return 0;
}

/* Makes a ring that describes itself, with a gap and a time, and gives its handle. */
static ringdaq_ring* described;

uint64_t open_described(void) {
  const ringdaq_channel channels[2] = {{"I", "mV", 0.5, -1}, {NULL, NULL, 0, 0}};
  const int16_t frame[2] = {1, 2};
  ringdaq_description description = {0};
  description.size = sizeof description;
  description.rate = 10;
  description.channels = channels;
  description.is_complex = description.has_center_frequency = 1;
  description.center_frequency = 433.92e6;
  described = ringdaq_ring_create_described(NULL, RINGDAQ_INT16, 2, 8, &description, 0);
  ringdaq_writer* writer = ringdaq_writer_open(described);
  ringdaq_writer_stamp(writer, 5000000000);
  ringdaq_writer_write(writer, frame, 1);
  ringdaq_writer_gap(writer, 3, RINGDAQ_OUTAGE, 1);
  ringdaq_writer_write(writer, frame, 1);
  ringdaq_writer_close(writer);
  return ringdaq_ring_handle(described);
}

/* Checks what JavaScript has added to that ring. The line of the first failure, or 0. */
int check_described(void) {
  const ringdaq_description* description = ringdaq_ring_description(described);
  EXPECT(description->channels[0].offset == -1 && description->channels[1].scale == 1);
  EXPECT(!strcmp(description->channels[1].name, "CH2") && !*description->channels[1].unit);

  ringdaq_gap gaps[2];
  EXPECT(ringdaq_ring_lost(described) == 7 && ringdaq_ring_gaps(described, 0, gaps, 1) == 1);
  EXPECT(ringdaq_ring_gaps(described, 2, gaps, 2) == 1 && gaps[0].position == 2);
  EXPECT(gaps[0].frames == 4 && gaps[0].cause == RINGDAQ_BAD_DATA && !gaps[0].estimated);

  int64_t time;
  uint64_t position;
  EXPECT(ringdaq_ring_time_at(described, 2, &time) && time == 5900000000);
  EXPECT(ringdaq_ring_position_at(described, 5000000001, &position) && position == 1);

  ringdaq_writer* writer = ringdaq_writer_open(described);
  EXPECT(ringdaq_writer_gap(writer, 1, (ringdaq_gap_cause)7, 0) == RINGDAQ_ERROR);
  EXPECT(ringdaq_writer_gap(writer, UINT64_MAX, RINGDAQ_OUTAGE, 0) == RINGDAQ_ERROR);
  ringdaq_writer_close(writer);
  ringdaq_ring_close(described);
  return 0;
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  return relay(ringdaq_ring_open(argv[1]), ringdaq_ring_open(argv[2]),
               ringdaq_trigger_open(argv[3]));
}
