/* The C interface of ringdaq. C99; also usable from C++. MIT licence.
 *
 * The package exports `includePath()`, the folder of this file, and `libraryPath()`, the binary
 * that has the functions. That is the addon itself: a plain C program can link to it, and another
 * addon that does so shares its rings and triggers by handle. Sizes and positions count frames. */
#ifndef RINGDAQ_H
#define RINGDAQ_H

#include <stddef.h>
#include <stdint.h>

#ifndef RINGDAQ_API
#if defined(__GNUC__)
#define RINGDAQ_API __attribute__((visibility("default")))
#else
#define RINGDAQ_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The type of one sample. Each stands for the typed array of the same name. */
typedef enum ringdaq_type {
  RINGDAQ_INT8,
  RINGDAQ_UINT8,
  RINGDAQ_UINT8_CLAMPED,
  RINGDAQ_INT16,
  RINGDAQ_UINT16,
  RINGDAQ_INT32,
  RINGDAQ_UINT32,
  RINGDAQ_FLOAT32,
  RINGDAQ_FLOAT64,
  RINGDAQ_BIGINT64,
  RINGDAQ_BIGUINT64
} ringdaq_type;

/* ---- Results -------------------------------------------------------------------------------- */

typedef enum ringdaq_status {
  RINGDAQ_ERROR = -1,
  RINGDAQ_OK,
  RINGDAQ_TIMEOUT,
  RINGDAQ_ENDED,      /* the stream ended short of the frames; what is left can be read */
  RINGDAQ_OVERWRITTEN /* a lossy reader's frames were overwritten, and count as lost */
} ringdaq_status;

/* As a timeout. One of zero or less does not wait at all. */
#define RINGDAQ_FOREVER 1e300

/* Why this thread's last call that gave RINGDAQ_ERROR or NULL failed. The codes are those of the
 * JavaScript API. Valid until this thread's next failure. */
RINGDAQ_API const char* ringdaq_error_code(void);
RINGDAQ_API const char* ringdaq_error_message(void);

/* ---- Rings ---------------------------------------------------------------------------------- */

/* A ring may be used by any threads at once; a writer or reader by one at a time. Each lives until
 * its own close, in any order, and every close accepts NULL. */
typedef struct ringdaq_ring ringdaq_ring;
typedef struct ringdaq_writer ringdaq_writer;
typedef struct ringdaq_reader ringdaq_reader;

/* Flag of ringdaq_ring_create: hold the writer back while there is no reader at all. */
#define RINGDAQ_RETAIN 1u
/* Flags of ringdaq_reader_open. Without any, it is lossless and starts at the oldest frame. */
#define RINGDAQ_LOSSY 1u
#define RINGDAQ_FROM_NOW 2u

/* `name` may be NULL, and `rate` 0 for unknown. */
RINGDAQ_API ringdaq_ring* ringdaq_ring_create(const char* name, ringdaq_type type,
                                              uint32_t channels, uint32_t capacity, double rate,
                                              unsigned flags);

/* What one channel's samples mean. Its value is sample * scale + offset. */
typedef struct ringdaq_channel {
  const char* name; /* UTF-8; NULL for CH1, CH2 and so on */
  const char* unit; /* may be NULL */
  double scale;     /* 0 stands for 1 */
  double offset;
} ringdaq_channel;

/* What a stream's samples mean. Set it to all zeros, and then fill in `size` and what you know. */
typedef struct ringdaq_description {
  size_t size;                     /* sizeof(ringdaq_description); later releases may add members */
  double rate;                     /* 0 for unknown */
  const ringdaq_channel* channels; /* NULL, or one for each */
  int is_complex;                  /* nonzero: pairs of channels are I and Q */
  int has_center_frequency;
  double center_frequency; /* in Hz */
} ringdaq_description;

/* As ringdaq_ring_create, with a description that every reader sees. It is copied. */
RINGDAQ_API ringdaq_ring* ringdaq_ring_create_described(const char* name, ringdaq_type type,
                                                        uint32_t channels, uint32_t capacity,
                                                        const ringdaq_description* description,
                                                        unsigned flags);
RINGDAQ_API ringdaq_ring* ringdaq_ring_open(const char* name);
RINGDAQ_API ringdaq_ring* ringdaq_ring_open_handle(uint64_t handle);
RINGDAQ_API void ringdaq_ring_close(ringdaq_ring* ring);

RINGDAQ_API uint64_t ringdaq_ring_handle(const ringdaq_ring* ring);
RINGDAQ_API ringdaq_type ringdaq_ring_type(const ringdaq_ring* ring);
RINGDAQ_API uint32_t ringdaq_ring_channels(const ringdaq_ring* ring);
RINGDAQ_API uint32_t ringdaq_ring_capacity(const ringdaq_ring* ring);
RINGDAQ_API double ringdaq_ring_rate(const ringdaq_ring* ring);
/* With every default filled in. Valid until the ring is closed. */
RINGDAQ_API const ringdaq_description* ringdaq_ring_description(const ringdaq_ring* ring);

/* Why frames are missing. */
typedef enum ringdaq_gap_cause {
  RINGDAQ_KERNEL_DROP, /* the operating system's buffer was full */
  RINGDAQ_COUNTER_GAP, /* the sender's packet counter skipped */
  RINGDAQ_OVERRUN,     /* the ring was full, and the source could not wait */
  RINGDAQ_OUTAGE,      /* the source was away */
  RINGDAQ_BAD_DATA     /* a line or packet was garbled */
} ringdaq_gap_cause;

/* Nothing fills a gap, so positions count the frames that arrived. */
typedef struct ringdaq_gap {
  uint64_t position; /* of the first frame after it */
  uint64_t frames;   /* 0 if their number cannot be known */
  ringdaq_gap_cause cause;
  int estimated; /* nonzero: `frames` was reckoned from time and rate */
} ringdaq_gap;

/* The frames that the stream has lost, in all gaps together. */
RINGDAQ_API uint64_t ringdaq_ring_lost(const ringdaq_ring* ring);
/* Copies up to `count` gaps from position `from` on, in order, and returns their number. A gap is
 * there before the frames after it can be read. The ring keeps the newest 16,000 at least. */
RINGDAQ_API size_t ringdaq_ring_gaps(const ringdaq_ring* ring, uint64_t from, ringdaq_gap* gaps,
                                     size_t count);
/* Times are nanoseconds since 1970. These two return 0, and store nothing, if it is not known. */
RINGDAQ_API int ringdaq_ring_time_at(const ringdaq_ring* ring, uint64_t position, int64_t* time);
/* The first frame of that time or later. It may not be written yet. */
RINGDAQ_API int ringdaq_ring_position_at(const ringdaq_ring* ring, int64_t time,
                                         uint64_t* position);

RINGDAQ_API ringdaq_writer* ringdaq_writer_open(ringdaq_ring* ring);
/* Leaves the stream open for another writer, unless it was ended first. A process that stops
 * without this or an end is reported to the readers as ERR_WRITER_LOST. */
RINGDAQ_API void ringdaq_writer_close(ringdaq_writer* writer);
RINGDAQ_API uint64_t ringdaq_writer_position(const ringdaq_writer* writer);
RINGDAQ_API size_t ringdaq_writer_space(ringdaq_writer* writer);
RINGDAQ_API ringdaq_status ringdaq_writer_wait(ringdaq_writer* writer, size_t frames,
                                               double timeout_ms);
/* Contiguous memory for the next frames, to fill and then commit. NULL if there is less space. */
RINGDAQ_API void* ringdaq_writer_reserve(ringdaq_writer* writer, size_t frames);
RINGDAQ_API ringdaq_status ringdaq_writer_commit(ringdaq_writer* writer, size_t frames);
/* Copies in as many frames as there is space for, and returns their number. Never blocks. */
RINGDAQ_API size_t ringdaq_writer_write(ringdaq_writer* writer, const void* samples, size_t frames);
/* Says that frames are missing before the next one. See ringdaq_gap. */
RINGDAQ_API ringdaq_status ringdaq_writer_gap(ringdaq_writer* writer, uint64_t frames,
                                              ringdaq_gap_cause cause, int estimated);
/* Gives the next frame its time. Later ones follow it at the ring's rate. */
RINGDAQ_API ringdaq_status ringdaq_writer_stamp(ringdaq_writer* writer, int64_t time);
/* Ends the stream for good. With an `error` that is not NULL, readers get it after the data. */
RINGDAQ_API void ringdaq_writer_end(ringdaq_writer* writer, const char* error);

RINGDAQ_API ringdaq_reader* ringdaq_reader_open(ringdaq_ring* ring, unsigned flags);
RINGDAQ_API void ringdaq_reader_close(ringdaq_reader* reader);
RINGDAQ_API uint64_t ringdaq_reader_position(ringdaq_reader* reader);
RINGDAQ_API uint64_t ringdaq_reader_lost(ringdaq_reader* reader);
RINGDAQ_API size_t ringdaq_reader_available(ringdaq_reader* reader);
/* RINGDAQ_ERROR if the stream failed short of the frames; what is left can be read. */
RINGDAQ_API ringdaq_status ringdaq_reader_wait(ringdaq_reader* reader, size_t frames,
                                               double timeout_ms);
/* The next frames, contiguous and good until they are consumed. NULL if there are fewer. */
RINGDAQ_API const void* ringdaq_reader_peek(ringdaq_reader* reader, size_t frames);
RINGDAQ_API ringdaq_status ringdaq_reader_consume(ringdaq_reader* reader, size_t frames);

/* ---- Triggers ------------------------------------------------------------------------------- */

/* May be used by any threads at once, but is closed only when none of them still uses it. */
typedef struct ringdaq_trigger ringdaq_trigger;

/* `name` may be NULL. Closing the trigger that was created sets it for good. */
RINGDAQ_API ringdaq_trigger* ringdaq_trigger_create(const char* name);
RINGDAQ_API ringdaq_trigger* ringdaq_trigger_open(const char* name);
RINGDAQ_API ringdaq_trigger* ringdaq_trigger_open_handle(uint64_t handle);
RINGDAQ_API void ringdaq_trigger_close(ringdaq_trigger* trigger);

RINGDAQ_API uint64_t ringdaq_trigger_handle(const ringdaq_trigger* trigger);
RINGDAQ_API int ringdaq_trigger_value(const ringdaq_trigger* trigger);
RINGDAQ_API void ringdaq_trigger_set(ringdaq_trigger* trigger);
RINGDAQ_API void ringdaq_trigger_reset(ringdaq_trigger* trigger);
RINGDAQ_API ringdaq_status ringdaq_trigger_wait(ringdaq_trigger* trigger, double timeout_ms);

/* ---- Forking -------------------------------------------------------------------------------- */

/* A program may fork() with named rings and triggers open, to daemonise or to start a helper.
 *
 * - Both processes are users of the names, which go with the last user.
 * - A writer or reader stays the parent's. It becomes the child's too with the child's first call
 *   on it, other than a close or ringdaq_writer_position(). They must not use it at the same time.
 *   It leaves the ring when all who have it have closed it or died. So a child that never uses it
 *   does not hide its parent's death. A parent that leaves the work to its child should close it.
 * - A parent may end without using it again. After exit(), the child can make its first call at any
 *   time. _exit(), which daemon() calls, looks like a kill: the child then has two seconds.
 *   ringdaq_writer_space() and ringdaq_reader_available() will do as that call.
 * - The child's calls fail with ERR_CLOSED if it comes too late. They also do if the parent has
 *   closed a reader first, or if another writer has taken the place of a closed one.
 * - fork() opens each file again, through /proc. If it cannot, as after setuid(), the child's calls
 *   fail likewise. The child must leave these descriptors open; they close by themselves at exec.
 * - Closing the trigger that was created sets it for good, in whichever process that happens.
 *
 * Only one of the two processes may go on using a ring or trigger that has no name. */

/* ---- Tasks ---------------------------------------------------------------------------------- */

/* A task is a C function that a ThreadPool runs on one of its threads. It gets all that it needs
 * through its argument, so its library links to nothing. */
typedef struct ringdaq_task ringdaq_task;

/* What it returns becomes the task's result. */
typedef int (*ringdaq_task_function)(const ringdaq_task* task);

/* The memory of one typed array. */
typedef struct ringdaq_buffer {
  void* data;
  size_t length; /* in elements */
  ringdaq_type type;
} ringdaq_buffer;

typedef enum ringdaq_add_status {
  RINGDAQ_ADDED,
  RINGDAQ_ADD_FULL,    /* the queue is at its capacity */
  RINGDAQ_ADD_CLOSED,  /* the pool takes no more tasks */
  RINGDAQ_ADD_INVALID, /* no function, or more than RINGDAQ_MAX_BUFFERS buffers */
  RINGDAQ_ADD_NO_MEMORY
} ringdaq_add_status;

#define RINGDAQ_MAX_BUFFERS 64

/* Valid until the task's function returns. Later releases may add members at the end. */
struct ringdaq_task {
  size_t size; /* of this structure, in the ringdaq that runs the task */
  uint64_t id;
  const ringdaq_buffer* buffers;
  size_t buffer_count;

  /* Nonzero once the pool is closing. A long task should look now and then, and return. */
  int (*shutdown_requested)(const ringdaq_task* task);

  /* Adds a task to the same pool, to start no earlier than `delay_ms` from now. Never blocks.
   * The `buffers` array and `name`, which may be NULL, are copied. The memory of this task's own
   * buffers stays valid for the new task and for those that it adds; any other is your concern. */
  ringdaq_add_status (*add_task)(const ringdaq_task* task, ringdaq_task_function function,
                                 const ringdaq_buffer* buffers, size_t buffer_count,
                                 const char* name, double delay_ms);

  /* Makes the task's result an error with this message, whatever the function goes on to return. */
  void (*fail)(const ringdaq_task* task, const char* message);
};

#ifdef __cplusplus
}
#endif

#endif
