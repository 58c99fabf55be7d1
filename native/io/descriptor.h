#pragma once

// Sources behind a file descriptor. The portable build has none, and throws ERR_UNSUPPORTED.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/packet_layout.h"
#include "io/producer.h"

namespace ringdaq::io {

struct StreamOptions {
  std::string name;             // for messages
  std::vector<std::byte> head;  // bytes that were read from the descriptor already
  // A serial port that marks its errors. Its end means that the device is gone.
  bool is_serial = false;
  std::optional<Framing> framing;
};

// Whether it is a socket of datagrams or packets, rather than of a stream.
bool is_message_socket(int descriptor);

// Reads a file, pipe, socket or device through a duplicate of `descriptor`.
std::unique_ptr<Producer> read_stream(int descriptor, StreamOptions options);

struct UdpOptions {
  std::string address;  // numeric
  uint16_t port = 0;    // 0 for any free one
  int buffer_bytes = 0;
  bool is_group = false;       // the address is a multicast group, which is joined
  std::string interface_name;  // to join it on, or empty for the one that the routes give
  PacketLayout layout;
};

// Binds at once, and sets `options.port` to the port that it got. Throws ERR_SOURCE_OPEN.
std::unique_ptr<Producer> receive_udp(UdpOptions& options);

struct SerialOptions {
  uint32_t baud = 0;
  int data_bits = 8;
  int stop_bits = 1;
  bool parity = false;
  bool odd = false;
  bool rts_cts = false;
  bool marks_errors = false;  // see SerialMarks
};

// Locks a terminal, and makes it pass on every byte. Throws ERR_SOURCE_OPEN, also if the
// driver does not take a setting.
void configure_serial(int descriptor, const std::string& name, const SerialOptions& options);

}  // namespace ringdaq::io
