/* udp send PORT BURSTS: sends bursts of 1 KiB packets to the loopback address, then packets of ones
 *                       that mark the end. Each is 256 copies of its number.
 * udp receive PORT BUFFER_BYTES: says "ready", receives until the end, and prints packets and CPU
 *                       time. */
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "clock.h"

enum { WORDS = 256, BATCH = 50, BATCHES_PER_BURST = 20, PAUSE_US = 20000 };

static int32_t packets[BATCH][WORDS];
static struct iovec parts[BATCH];
static struct mmsghdr messages[BATCH];

static int send_batch(int socket, int32_t first, int32_t step) {
  for (int packet = 0; packet < BATCH; ++packet) {
    for (int word = 0; word < WORDS; ++word) packets[packet][word] = first + step * packet;
  }
  return sendmmsg(socket, messages, BATCH, 0) == BATCH ? 0 : -1;
}

static int send_all(int socket, int bursts) {
  for (int batch = 0; batch < bursts * BATCHES_PER_BURST; ++batch) {
    send_batch(socket, batch * BATCH, 1);
    if ((batch + 1) % BATCHES_PER_BURST == 0) usleep(PAUSE_US);
  }
  /* A receiver whose buffer is full drops the mark too. One that has it closes the port. */
  for (int attempt = 0; attempt < 1000; ++attempt) {
    usleep(PAUSE_US);
    if (send_batch(socket, -1, 0) < 0) return 0;
  }
  return 1;
}

static int receive_all(int socket, int buffer_bytes) {
  if (setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) != 0) return 1;
  puts("ready");
  fflush(stdout);
  const double start = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
  for (int32_t received = 0, last = -1;;) {
    const int count = recvmmsg(socket, messages, BATCH, MSG_WAITFORONE, NULL);
    for (int packet = 0; packet < count; ++packet, ++received) {
      const int32_t number = packets[packet][0];
      if (number < 0) {
        return printf("%d %f\n", received, nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - start) < 0;
      }
      if (number <= last || packets[packet][WORDS - 1] != number) return 1;
      last = number;
    }
  }
}

int main(int argc, char** argv) {
  if (argc < 4) return 2;
  for (int packet = 0; packet < BATCH; ++packet) {
    parts[packet] = (struct iovec){packets[packet], sizeof packets[packet]};
    messages[packet].msg_hdr = (struct msghdr){.msg_iov = &parts[packet], .msg_iovlen = 1};
  }
  const struct sockaddr_in address = {.sin_family = AF_INET,
                                      .sin_port = htons(atoi(argv[2])),
                                      .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const int udp = socket(AF_INET, SOCK_DGRAM, 0);
  if (strcmp(argv[1], "send") == 0) {
    return connect(udp, (const struct sockaddr*)&address, sizeof address) ||
           send_all(udp, atoi(argv[3]));
  }
  return bind(udp, (const struct sockaddr*)&address, sizeof address) ||
         receive_all(udp, atoi(argv[3]));
}
