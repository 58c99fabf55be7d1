#pragma once

// A stream's description, gaps and times, to and from JavaScript. core.d.ts has their shapes.

#include <optional>
#include <span>

#include "binding/node.h"
#include "core/stream_description.h"
#include "core/stream_events.h"
#include "io/sample_format.h"

namespace ringdaq::binding {

// These two read properties, which can run JavaScript.
StreamDescription to_description(Napi::Value value);
io::SampleFormat to_sample_format(Napi::Value value);

GapCause to_gap_cause(Napi::Value value);
Time to_time(Napi::Value value);

// These two set properties, which can run JavaScript too: a setter on Object.prototype.
Napi::Value from_description(Napi::Env env, const StreamDescription& description);
Napi::Value from_gaps(Napi::Env env, std::span<const Gap> gaps);

// Each gives undefined for an empty optional, or for a stamp whose time is unknown.
Napi::Value from_stamp(Napi::Env env, const Stamp& stamp);
Napi::Value from_time(Napi::Env env, std::optional<Time> time);
Napi::Value from_position(Napi::Env env, std::optional<uint64_t> position);

}  // namespace ringdaq::binding
