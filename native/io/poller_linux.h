#pragma once

#include <poll.h>
#include <sys/eventfd.h>

#include <string>

#include "core/error.h"
#include "core/file_descriptor.h"

namespace ringdaq::io {

// Owns a descriptor, and waits for its input in a way that another thread can end.
class Poller {
 public:
  // `descriptor` may be the -1 of a call that has just failed. Then this throws that call's errno.
  Poller(int descriptor, const std::string& name)
      : input_(descriptor), interrupt_(input_ ? eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) : -1) {
    if (!interrupt_) throw system_error("ERR_SOURCE_OPEN", "Cannot open " + name);
  }

  int descriptor() const { return input_.get(); }

  // Whether a read has something to tell: data, the end or an error. -1 ms is for ever.
  bool wait(int milliseconds = -1) {
    pollfd watched[] = {{input_.get(), POLLIN, 0}, {interrupt_.get(), POLLIN, 0}};
    return poll(watched, 2, milliseconds) > 0 && watched[0].revents != 0;
  }

  // Whether the other end has closed, although data may be left to read.
  bool has_hung_up() const {
    pollfd watched{input_.get(), POLLRDHUP, 0};
    return poll(&watched, 1, 0) > 0;
  }

  // Makes this and all later waits return at once. Any thread.
  void interrupt() { eventfd_write(interrupt_.get(), 1); }

 private:
  const FileDescriptor input_;
  const FileDescriptor interrupt_;
};

}  // namespace ringdaq::io
