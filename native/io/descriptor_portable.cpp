#include "core/error.h"
#include "io/descriptor.h"

namespace ringdaq::io {
namespace {

Error unsupported() { return Error("ERR_UNSUPPORTED", "This build cannot read file descriptors"); }

}  // namespace

bool is_message_socket(int) { throw unsupported(); }
std::unique_ptr<Producer> read_stream(int, StreamOptions) { throw unsupported(); }
std::unique_ptr<Producer> receive_udp(UdpOptions&) { throw unsupported(); }
void configure_serial(int, const std::string&, const SerialOptions&) { throw unsupported(); }

}  // namespace ringdaq::io
