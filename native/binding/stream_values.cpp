#include "binding/stream_values.h"

#include "binding/arguments.h"
#include "core/ring_memory.h"

namespace ringdaq::binding {

StreamDescription to_description(Napi::Value value) {
  const Fields fields(value);
  const Napi::Array names = to_array(fields["channelNames"]), units = to_array(fields["units"]);
  const Napi::Array scales = to_array(fields["scale"]), offsets = to_array(fields["offset"]);
  const Napi::Value rate = fields["rate"], center = fields["centerFrequency"];

  StreamDescription description;
  if (!rate.IsUndefined()) description.rate = to_number(rate);
  if (!center.IsUndefined()) description.center_frequency = to_number(center);
  description.complex = to_boolean(fields["complex"]);
  for (uint32_t i = 0; i < std::min(names.Length(), RingMemory::kMaxChannels); ++i) {
    description.channels.push_back({to_string(names.Get(i)), to_string(units.Get(i)),
                                    to_number(scales.Get(i)), to_number(offsets.Get(i))});
  }
  return description;
}

io::SampleFormat to_sample_format(Napi::Value value) {
  const Fields fields(value);
  return {fields.integer("kind", io::SampleFormat::Kind::Low24), fields.integer<size_t>("bytes", 8),
          to_boolean(fields["bigEndian"])};
}

GapCause to_gap_cause(Napi::Value value) {
  return static_cast<GapCause>(to_integer(value, kGapCauseCount - 1));
}

Time to_time(Napi::Value value) {
  int64_t time;
  bool exact;
  if (napi_get_value_bigint_int64(value.Env(), value, &time, &exact) != napi_ok || !exact) {
    throw wrong_argument("a bigint of 64 bits");
  }
  return time;
}

Napi::Value from_description(Napi::Env env, const StreamDescription& description) {
  const auto list = [&](auto member) {
    auto values = Napi::Array::New(env);
    for (uint32_t i = 0; i < description.channels.size(); ++i) {
      values.Set(i, description.channels[i].*member);
    }
    return values;
  };
  const auto number_if = [&](bool known, double number) {
    return known ? Napi::Number::New(env, number) : env.Undefined();
  };
  const auto& center = description.center_frequency;
  auto result = Napi::Object::New(env);
  result.Set("rate", number_if(description.rate > 0, description.rate));
  result.Set("channelNames", list(&Channel::name));
  result.Set("units", list(&Channel::unit));
  result.Set("scale", list(&Channel::scale));
  result.Set("offset", list(&Channel::offset));
  result.Set("complex", description.complex);
  result.Set("centerFrequency", number_if(center.has_value(), center.value_or(0)));
  return result;
}

Napi::Value from_gaps(Napi::Env env, std::span<const Gap> gaps) {
  auto list = Napi::Array::New(env);
  for (uint32_t i = 0; i < gaps.size(); ++i) {
    auto entry = Napi::Object::New(env);
    entry.Set("position", static_cast<double>(gaps[i].position));
    entry.Set("frames", static_cast<double>(gaps[i].frames));
    entry.Set("cause", static_cast<uint32_t>(gaps[i].cause));
    entry.Set("estimated", gaps[i].estimated);
    list.Set(i, entry);
  }
  return list;
}

Napi::Value from_stamp(Napi::Env env, const Stamp& stamp) {
  if (stamp.time == kUnknownTime) return env.Undefined();
  auto result = Napi::Object::New(env);
  result.Set("position", static_cast<double>(stamp.position));
  result.Set("time", Napi::BigInt::New(env, stamp.time));
  if (stamp.rate > 0) result.Set("rate", stamp.rate);
  return result;
}

Napi::Value from_time(Napi::Env env, std::optional<Time> time) {
  return time ? Napi::BigInt::New(env, *time) : env.Undefined();
}

Napi::Value from_position(Napi::Env env, std::optional<uint64_t> position) {
  return position ? Napi::Number::New(env, static_cast<double>(*position)) : env.Undefined();
}

}  // namespace ringdaq::binding
