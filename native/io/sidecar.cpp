#include "io/sidecar.h"

#include "io/json_text.h"

namespace ringdaq::io {
namespace {

std::string field(std::string_view name, const std::string& json) {
  return "\n  " + json_of(name) + ": " + json + ',';
}

// As lib/formats/sample-format.ts names it. Files have only plain integers and floats.
std::string name_of(const SampleFormat& format) {
  const char* order = format.bytes() == 1 ? "" : format.big_endian() ? "be" : "le";
  return "suf"[static_cast<int>(format.kind())] + std::to_string(8 * format.bytes()) + order;
}

std::string text_of(const Sidecar::Facts& facts) {
  const auto& [rate, channels, complex, center_frequency] = facts.description;
  return field("source", json_of(facts.source)) + field("container", json_of(facts.container)) +
         field("format", json_of(name_of(facts.format))) +
         field("rate", rate > 0 ? json_of(rate) : "null") +
         field("channelNames", json_of_each(channels, &Channel::name)) +
         field("units", json_of_each(channels, &Channel::unit)) +
         field("scale", json_of_each(channels, &Channel::scale)) +
         field("offset", json_of_each(channels, &Channel::offset)) +
         (complex ? field("complex", "true") : "") +
         (center_frequency ? field("centerFrequency", json_of(*center_frequency)) : "");
}

std::string text_of(const Sidecar::Figures& figures) {
  return field("time", json_of_time(figures.time, 3)) +
         (figures.frames ? field("frames", std::to_string(*figures.frames)) : "") +
         (figures.bytes ? field("bytes", std::to_string(*figures.bytes)) : "") +
         field("lost", std::to_string(figures.lost)) +
         (figures.error.empty() ? "" : field("error", json_of(figures.error.substr(0, 64))));
}

std::string text_of(const Gap& gap) {
  return "{ \"position\": " + std::to_string(gap.position) +
         ", \"frames\": " + std::to_string(gap.frames) + ", \"cause\": \"" + name_of(gap.cause) +
         (gap.estimated ? "\", \"estimated\": true }" : "\" }");
}

std::string text_of(const Stamp& stamp) {
  return "{ \"position\": " + std::to_string(stamp.position) +
         ", \"time\": " + json_of_time(stamp.time, 9) +
         (stamp.rate > 0 ? ", \"rate\": " + json_of(stamp.rate) : "") + " }";
}

template <class Event>
GrowingJson::Entries entries_of(std::span<const Event> events) {
  GrowingJson::Entries entries;
  for (const Event& event : events) entries.push_back(text_of(event));
  return entries;
}

}  // namespace

PlainSidecar::PlainSidecar(std::string path, const Facts& facts, const Figures& figures)
    : Sidecar(std::move(path), {"{\n  \"ringdaq\": 1,", text_of(facts), {"times", "gaps"}, "\n}\n"},
              text_of(figures)) {}

void PlainSidecar::add(std::span<const Gap> gaps, std::span<const Stamp> stamps) {
  file_.add({entries_of(stamps), entries_of(gaps)});
}

void PlainSidecar::update(const Figures& figures) { file_.update(text_of(figures)); }

}  // namespace ringdaq::io
