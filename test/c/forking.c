/* The C end of the fork tests: forking SCENARIO NAME. Each scenario makes a ring of that name,
 * writes 1, and forks. A process that waits does so for a byte of standard input, or for its end.
 */
#define _DEFAULT_SOURCE
#include <errno.h>
#include <ringdaq.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static ringdaq_ring* ring;
static ringdaq_writer* writer;

static void say(const char* line) {
  puts(line);
  fflush(stdout);
}

static void await_input(void) {
  char byte;
  if (read(STDIN_FILENO, &byte, 1) != 1) _exit(0);
}

static void write_frame(int32_t value) {
  say(ringdaq_writer_write(writer, &value, 1) ? "written" : ringdaq_error_code());
}

static void close_all(void) {
  ringdaq_writer_close(writer);
  ringdaq_ring_close(ring);
}

/* The child never touches the ring. The parent is there to be killed. */
static void idle_child(void) {
  if (fork() == 0) await_input();
  say("forked");
  pause();
}

static void idle_child_then_write(void) {
  if (fork() == 0) await_input();
  write_frame(2);
  pause();
}

static void tidy_child(void) {
  if (fork() == 0) close_all(), exit(0);
  wait(NULL);
  write_frame(2);
  pause();
}

/* What is left of a daemon writes 2 when told to. Told again, it ends; without input, it dies. */
static void serve(void) {
  await_input();
  write_frame(2);
  await_input();
  ringdaq_writer_end(writer, NULL);
  close_all();
}

static void parent_exits(void) {
  if (fork() != 0) exit(0);
  serve();
}

static void both_parents_exit(void) {
  if (fork() != 0) exit(0);
  setsid();
  parent_exits();
}

static void parent_closes(void) {
  if (fork() != 0) close_all(), exit(0);
  serve();
}

static void call_daemon(void) {
  if (daemon(1, 1) == 0) serve();
}

/* The child reads through its parent's reader, after the parent has exited or closed it. */
static void inherit_reader(int parent_closes_it) {
  ringdaq_reader* reader = ringdaq_reader_open(ring, 0);
  if (fork() != 0) {
    if (parent_closes_it) ringdaq_reader_close(reader);
    exit(0);
  }
  await_input();
  say(ringdaq_reader_wait(reader, 1, 0) == RINGDAQ_OK ? "readable" : ringdaq_error_code());
  ringdaq_reader_close(reader);
}

static void reader_left_open(void) { inherit_reader(0); }
static void reader_closed(void) { inherit_reader(1); }

/* Stands in for an older kernel under a profiler: every signal that gets through undoes the call.
 */
static volatile sig_atomic_t interrupted;
static void on_signal(int number) { interrupted = number; }

int posix_fallocate(int file, off_t offset, off_t bytes) {
  static int calls;
  interrupted = 0;
  raise(SIGPROF);
  if (interrupted) return ++calls < 100 ? EINTR : ETIMEDOUT;
  return ftruncate(file, offset + bytes) == 0 ? 0 : errno;
}

static void report_signal(void) { say(interrupted ? "delivered later" : "lost"); }

#define SCENARIO(name) \
  if (!strcmp(argv[1], #name)) return name(), 0

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  signal(SIGPROF, strcmp(argv[1], "report_signal") ? SIG_IGN : on_signal);
  ring = ringdaq_ring_create(argv[2], RINGDAQ_INT32, 1, 8, 0, RINGDAQ_RETAIN);
  if (!ring) return say(ringdaq_error_message()), 1;
  writer = ringdaq_writer_open(ring);
  write_frame(1);

  SCENARIO(idle_child);
  SCENARIO(idle_child_then_write);
  SCENARIO(tidy_child);
  SCENARIO(parent_exits);
  SCENARIO(both_parents_exit);
  SCENARIO(parent_closes);
  SCENARIO(call_daemon);
  SCENARIO(reader_left_open);
  SCENARIO(reader_closed);
  SCENARIO(report_signal);
  return 2;
}
