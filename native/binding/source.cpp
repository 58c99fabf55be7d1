#include <bit>
#include <climits>
#include <optional>

#include "binding/define.h"
#include "binding/exports.h"
#include "binding/stream_values.h"
#include "io/descriptor.h"
#include "io/relay.h"
#include "io/ring_copy.h"
#include "io/ring_decimation.h"
#include "io/simulation.h"
#include "io/source.h"
#include "io/standard_input.h"

namespace ringdaq::binding {
namespace {

int to_descriptor(Napi::Value value) { return static_cast<int>(to_integer(value, INT_MAX)); }

// A sidecar may list millions, so they come as one array of four 64-bit integers for each.
template <class Event, class Convert>
std::deque<Event> to_events(Napi::Value value, Convert convert) {
  std::deque<Event> events;
  if (value.IsUndefined()) return events;
  const View view = to_view(value);
  if (view.type != ElementType::I64) throw wrong_argument("a BigInt64Array");
  const auto* words = reinterpret_cast<const uint64_t*>(view.data);
  for (size_t at = 0; at + 4 <= view.length; at += 4) events.push_back(convert(words + at));
  return events;
}

io::Feed::Options to_feed_options(const Fields& fields) {
  const auto to_gap = [](const uint64_t* words) {
    return Gap{words[0], words[1], static_cast<GapCause>(words[2] % kGapCauseCount), words[3] != 0};
  };
  const auto to_stamp = [](const uint64_t* words) {
    return Stamp{words[0], static_cast<Time>(words[1]), std::bit_cast<double>(words[2])};
  };
  const Napi::Value may_end_in_pad = fields["mayEndInPad"];
  return {
      .name = to_string(fields["name"]),
      .format = to_sample_format(fields["format"]),
      .pace = to_number(fields["pace"]),
      .bytes = to_optional_integer(fields["bytes"]),
      .times = fields.integer("times", io::Feed::Times::Steady),
      .counts_unread = to_boolean(fields["countsUnread"]),
      .gaps = to_events<Gap>(fields["gaps"], to_gap),
      .stamps = to_events<Stamp>(fields["stamps"], to_stamp),
      .may_end_in_pad = !may_end_in_pad.IsUndefined() && to_boolean(may_end_in_pad),
  };
}

io::PacketLayout to_layout(const Fields& fields) {
  const io::PacketLayout layout{
      .header_bytes = fields.integer<size_t>("headerBytes", 65535),
      .counter_offset = fields.integer<size_t>("counterOffset", 65535),
      .counter_bytes = fields.integer<size_t>("counterBytes", 8),
      .big_endian = to_boolean(fields["bigEndian"]),
      .rtp = to_boolean(fields["rtp"]),
  };
  if (layout.counter_offset + layout.counter_bytes > layout.header_bytes) {
    throw wrong_argument("a counter within the header");
  }
  return layout;
}

std::vector<std::byte> to_bytes(Napi::Value value) {
  const View view = to_view(value);
  return {view.data, view.data + view.bytes()};
}

std::optional<io::Framing> to_framing(Napi::Value value) {
  if (value.IsUndefined()) return std::nullopt;
  const Fields fields(value);
  io::Framing framing{
      .layout = to_layout(Fields(fields["layout"])),
      .packet_bytes = fields.integer<size_t>("packetBytes", 1 << 20),
      .trailer_bytes = fields.integer<size_t>("trailerBytes", 65535),
      .sync = to_bytes(fields["sync"]),
      .checksum = fields.integer("checksum", io::Checksum::Crc32),
      .checksum_big_endian = to_boolean(fields["checksumBigEndian"]),
  };
  if (framing.sync.size() > framing.layout.header_bytes ||
      io::size_of(framing.checksum) > framing.trailer_bytes ||
      framing.layout.header_bytes + framing.trailer_bytes >= framing.packet_bytes) {
    throw wrong_argument("a packet that holds its parts");
  }
  return framing;
}

class SourceBinding {
 public:
  explicit SourceBinding(Args args) {
    auto options = to_feed_options(Fields(args[1]));
    auto ring = Ring::open(to_integer(args[0]));
    shape_ = ring->shape();
    feed_ = std::make_unique<io::Feed>(std::move(ring), std::move(options));
  }

  void read_stream(Args args) {
    start(io::read_stream(to_descriptor(args[0]), {.name = to_string(args[1]),
                                                   .head = to_bytes(args[2]),
                                                   .is_serial = to_boolean(args[3]),
                                                   .framing = to_framing(args[4])}));
  }

  double receive_udp(Args args) {
    io::UdpOptions options{.address = to_string(args[0]),
                           .port = static_cast<uint16_t>(to_integer(args[1], 65535)),
                           .buffer_bytes = static_cast<int>(to_integer(args[2], INT_MAX)),
                           .is_group = !args[4].IsUndefined(),
                           .interface_name = args[4].IsUndefined() ? "" : to_string(args[4]),
                           .layout = to_layout(Fields(args[3]))};
    // A page fault costs more than the packets that fill the page, and a sender does not wait.
    if (feed_) feed_->page_in();
    start(io::receive_udp(options));
    return options.port;
  }

  void copy_ring(Args args) {
    const auto mode = to_boolean(args[1]) ? RingReader::Mode::Lossy : RingReader::Mode::Lossless;
    start(io::copy_ring(Ring::open(to_integer(args[0])), mode, to_optional_integer(args[2])));
  }

  void decimate_ring(Args args) {
    const auto factor = static_cast<size_t>(to_integer(args[1], 100'000));
    start(io::decimate_ring(Ring::open(to_integer(args[0])), factor, shape_.type));
  }

  void relay(Args args) {
    const auto layout =
        args[1].IsUndefined() ? std::nullopt : std::optional(to_layout(Fields(args[1])));
    start(io::relay(Ring::open(to_integer(args[0])), {layout, to_framing(args[2])}));
  }

  void simulate(Args args) {
    const Fields fields(args[0]);
    start(io::simulate({.waveform = fields.integer("waveform", io::Waveform::Count),
                        .type = shape_.type,
                        .channels = shape_.channels,
                        .cycles_per_frame = to_number(fields["cyclesPerFrame"]),
                        .amplitude = to_number(fields["amplitude"]),
                        .offset = to_number(fields["offset"]),
                        .duty = to_number(fields["duty"]),
                        .noise = to_number(fields["noise"]),
                        .seed = to_integer(fields["seed"])}));
  }

  bool finished(Args) { return source_ ? source_->finished() : !feed_; }

  bool is_waiting(Args) { return source_ && source_->is_waiting(); }

  void stop(Args args) {
    if (source_) source_->stop(to_optional_integer(args[0]).value_or(0));
    source_.reset();
    feed_.reset();
  }

 private:
  void start(std::unique_ptr<io::Producer> producer) {
    if (!feed_) throw Error("ERR_CLOSED", "This source has been started or stopped already");
    source_.emplace(std::move(feed_), std::move(producer));
  }

  RingShape shape_;
  std::unique_ptr<io::Feed> feed_;  // until it is started
  std::optional<io::Source> source_;
};

bool is_message_socket(Args args) { return io::is_message_socket(to_descriptor(args[0])); }

double standard_input_offset(Args) { return static_cast<double>(io::standard_input_offset()); }

Napi::Value steady_time(Args args) { return from_time(args.Env(), io::steady_time()); }

void configure_serial(Args args) {
  const Fields fields(args[2]);
  const std::string parity = to_string(fields["parity"]);
  io::configure_serial(to_descriptor(args[0]), to_string(args[1]),
                       {.baud = fields.integer<uint32_t>("baud", UINT32_MAX),
                        .data_bits = fields.integer("dataBits", 8),
                        .stop_bits = fields.integer("stopBits", 2),
                        .parity = parity != "none",
                        .odd = parity == "odd",
                        .rts_cts = to_boolean(fields["rtsCts"]),
                        .marks_errors = to_boolean(fields["marksErrors"])});
}

}  // namespace

void export_source(Napi::Object exports) {
  ClassDefinition<SourceBinding>()
      .method<&SourceBinding::read_stream>("readStream")
      .method<&SourceBinding::receive_udp>("receiveUdp")
      .method<&SourceBinding::copy_ring>("copyRing")
      .method<&SourceBinding::decimate_ring>("decimateRing")
      .method<&SourceBinding::relay>("relay")
      .method<&SourceBinding::simulate>("simulate")
      .method<&SourceBinding::finished>("finished")
      .method<&SourceBinding::is_waiting>("isWaiting")
      .method<&SourceBinding::stop>("stop")
      .define(exports, "Source");
  define_function<is_message_socket>(exports, "isMessageSocket");
  define_function<standard_input_offset>(exports, "standardInputOffset");
  define_function<steady_time>(exports, "steadyTime");
  define_function<configure_serial>(exports, "configureSerial");
}

}  // namespace ringdaq::binding
