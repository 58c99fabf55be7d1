#include "io/sigmf_meta.h"

#include <algorithm>

#include "io/json_text.h"

namespace ringdaq::io {
namespace {

std::string global_field(std::string_view name, const std::string& json) {
  return "\n    " + json_of(name) + ": " + json + ',';
}

std::string segment_field(std::string_view name, const std::string& json) {
  return ", " + json_of(name) + ": " + json;
}

// Such as ri16_le, cf32_le or cu8.
std::string datatype_of(const SampleFormat& format, bool complex) {
  const std::string kind = {complex ? 'c' : 'r', "iuf"[static_cast<int>(format.kind())]};
  return kind + std::to_string(8 * format.bytes()) + (format.bytes() == 1 ? "" : "_le");
}

GrowingJson::Layout layout_of(const Sidecar::Facts& facts) {
  const auto& [rate, channels, complex, center_frequency] = facts.description;
  const std::string fields =
      global_field("ringdaq:source", json_of(facts.source)) +
      global_field("ringdaq:channel_names", json_of_each(channels, &Channel::name)) +
      global_field("ringdaq:units", json_of_each(channels, &Channel::unit)) +
      global_field("ringdaq:scale", json_of_each(channels, &Channel::scale)) +
      global_field("ringdaq:offset", json_of_each(channels, &Channel::offset)) +
      global_field("core:extensions",
                   R"([{ "name": "ringdaq", "version": "1.0.0", "optional": true }])") +
      global_field("core:datatype", json_of(datatype_of(facts.format, complex))) +
      global_field("core:num_channels", std::to_string(channels.size() / (complex ? 2 : 1))) +
      (rate > 0 ? global_field("core:sample_rate", json_of(rate)) : "") +
      "\n    \"core:version\": \"1.2.0\"\n  },";
  return {"{\n  \"global\": {" + global_field("core:recorder", json_of("ringdaq")),
          fields,
          {"captures"},
          ",\n  \"annotations\": []\n}\n"};
}

std::string global_fields_of(const Sidecar::Figures& figures) {
  const std::string error = figures.error.substr(0, 64);
  return global_field("ringdaq:time", json_of_time(figures.time, 3)) +
         (figures.frames ? global_field("ringdaq:frames", std::to_string(*figures.frames)) : "") +
         (error.empty() ? "" : global_field("ringdaq:error", json_of(error)));
}

std::string fields_of(const Gap& gap) {
  return segment_field("ringdaq:cause", json_of(name_of(gap.cause))) +
         (gap.estimated ? segment_field("ringdaq:estimated", "true") : "");
}

// Segments must be in order. So a stamp that comes late, for a frame before the segment at
// `position`, goes in fields of our own.
std::string fields_of(const Stamp& stamp, uint64_t position) {
  const std::string time = json_of_time(stamp.time, 9);
  const std::string rate = stamp.rate > 0 ? segment_field("ringdaq:rate", json_of(stamp.rate)) : "";
  if (stamp.position == position) return segment_field("core:datetime", time) + rate;
  return segment_field("ringdaq:earlier_start", std::to_string(stamp.position)) +
         segment_field("ringdaq:earlier_datetime", time) + rate;
}

}  // namespace

SigmfMeta::SigmfMeta(std::string path, const Facts& facts, const Figures& figures)
    : Sidecar(std::move(path), layout_of(facts), global_fields_of(figures)),
      center_frequency_(facts.description.center_frequency) {}

// Several gaps at one position get a segment each, all but the last of no length.
void SigmfMeta::add(std::span<const Gap> gaps, std::span<const Stamp> stamps) {
  last_before_add_ = last_;
  const auto starts_at_zero = [](auto events) {
    return !events.empty() && events[0].position == 0;
  };
  GrowingJson::Entries segments;
  if (!last_ && !starts_at_zero(gaps) && !starts_at_zero(stamps)) {
    segments.push_back(begin_segment(0, 0));
  }

  bool last_is_of_gap = false;
  while (!gaps.empty() || !stamps.empty()) {
    const Segment last = last_.value_or(Segment{});
    if (stamps.empty() || (!gaps.empty() && gaps[0].position <= stamps[0].position)) {
      segments.push_back(begin_segment(gaps[0].position, last.lost + gaps[0].frames));
      segments.back() += fields_of(gaps[0]);
      gaps = gaps.subspan(1);
      last_is_of_gap = true;
    } else {
      const uint64_t position = std::max(stamps[0].position, last.position);
      if (!last_is_of_gap || position > last.position) {
        segments.push_back(begin_segment(position, last.lost));
      }
      segments.back() += fields_of(stamps[0], position);
      stamps = stamps.subspan(1);
      last_is_of_gap = false;
    }
  }
  for (std::string& segment : segments) segment += " }";
  file_.add({segments});
}

// SigMF's fields hold for one segment, so each repeats the frequency.
std::string SigmfMeta::begin_segment(uint64_t position, uint64_t lost) {
  last_ = {position, lost};
  return "{ \"core:sample_start\": " + std::to_string(position) +
         segment_field("core:global_index", std::to_string(position + lost)) +
         (center_frequency_ ? segment_field("core:frequency", json_of(*center_frequency_)) : "");
}

void SigmfMeta::take_back() {
  last_ = last_before_add_;
  Sidecar::take_back();
}

void SigmfMeta::update(const Figures& figures) { file_.update(global_fields_of(figures)); }

}  // namespace ringdaq::io
