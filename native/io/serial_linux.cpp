// The kernel's termios2, unlike the C library's termios, takes any baud rate.
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <cmath>
#include <utility>

#include "core/error.h"
#include "io/descriptor.h"

namespace ringdaq::io {

void configure_serial(int descriptor, const std::string& name, const SerialOptions& options) {
  const std::string failure = "Cannot set up " + name;
  // Two readers would each get some of the bytes, and neither would know.
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw Error("ERR_SOURCE_OPEN", "Cannot open " + name + ": another program is using it");
  }
  termios2 line{};
  if (ioctl(descriptor, TCGETS2, &line) != 0) throw system_error("ERR_SOURCE_OPEN", failure);

  constexpr tcflag_t kSizes[] = {CS5, CS6, CS7, CS8};
  // Without INPCK, framing errors pass unmarked too.
  line.c_iflag = options.marks_errors ? IGNBRK | INPCK | PARMRK : IGNBRK;
  line.c_oflag = 0;
  line.c_lflag = 0;
  line.c_cflag = (line.c_cflag & HUPCL) | CREAD | CLOCAL | BOTHER;
  line.c_cflag |= kSizes[(options.data_bits - 5) & 3];
  if (options.stop_bits == 2) line.c_cflag |= CSTOPB;
  if (options.parity) line.c_cflag |= PARENB;
  if (options.odd) line.c_cflag |= PARODD;
  if (options.rts_cts) line.c_cflag |= CRTSCTS;
  line.c_ispeed = line.c_ospeed = options.baud;
  line.c_cc[VMIN] = 1;
  line.c_cc[VTIME] = 0;

  const tcflag_t wanted = line.c_cflag;
  // This also discards what arrived under the old settings, which garbled it.
  if (ioctl(descriptor, TCSETSF2, &line) != 0 || ioctl(descriptor, TCGETS2, &line) != 0) {
    throw system_error("ERR_SOURCE_OPEN", failure);
  }
  // A driver takes the nearest rate that it has, without complaint. A UART tolerates about 3 %.
  if (std::abs(static_cast<double>(line.c_ospeed) / options.baud - 1) > 0.03) {
    throw Error("ERR_SOURCE_OPEN", failure + ": it offers " + std::to_string(line.c_ospeed) +
                                       " baud in place of " + std::to_string(options.baud));
  }
  // Nor does it complain of another setting that it lacks. It just leaves that one out.
  constexpr std::pair<tcflag_t, const char*> kSettings[] = {
      {CSIZE, "dataBits"}, {PARENB | PARODD, "parity"}, {CSTOPB, "stopBits"}, {CRTSCTS, "flow"}};
  for (const auto& [bits, parameter] : kSettings) {
    if ((line.c_cflag & bits) == (wanted & bits)) continue;
    throw Error("ERR_SOURCE_OPEN", failure + ": its driver refuses this value of " + parameter);
  }
}

}  // namespace ringdaq::io
