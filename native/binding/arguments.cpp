#include "binding/arguments.h"

#include <cmath>

namespace ringdaq::binding {

Error wrong_argument(std::string_view expected) {
  return Error("ERR_INVALID_TYPE", "The addon expected " + std::string(expected));
}

Napi::Array to_array(Napi::Value value) {
  if (!value.IsArray()) throw wrong_argument("an array");
  return value.As<Napi::Array>();
}

Napi::Array from_strings(Napi::Env env, const std::vector<std::string>& strings) {
  Napi::Array array = Napi::Array::New(env, strings.size());
  for (uint32_t i = 0; i < strings.size(); ++i) {
    const Napi::HandleScope scope(env);
    array.Set(i, strings[i]);
  }
  return array;
}

double to_number(Napi::Value value) {
  double number;
  if (napi_get_value_double(value.Env(), value, &number) != napi_ok) {
    throw wrong_argument("a number");
  }
  return number;
}

uint64_t to_integer(Napi::Value value, uint64_t max) {
  const double number = to_number(value);
  if (!(number >= 0 && number <= static_cast<double>(max)) || number != std::floor(number)) {
    throw Error("ERR_OUT_OF_RANGE", "The addon expected an integer from 0 to " +
                                        std::to_string(max) + ", not " + std::to_string(number));
  }
  return static_cast<uint64_t>(number);
}

std::optional<uint64_t> to_optional_integer(Napi::Value value) {
  return value.IsUndefined() ? std::nullopt : std::optional(to_integer(value));
}

Fields::Fields(Napi::Value value) : object_(value.As<Napi::Object>()) {
  if (!value.IsObject()) throw wrong_argument("an object");
}

bool to_boolean(Napi::Value value) {
  bool flag;
  if (napi_get_value_bool(value.Env(), value, &flag) != napi_ok) throw wrong_argument("a boolean");
  return flag;
}

std::string to_string(Napi::Value value) {
  if (!value.IsString()) throw wrong_argument("a string");
  return value.As<Napi::String>().Utf8Value();
}

std::optional<std::string> to_optional_string(Napi::Value value) {
  return value.IsUndefined() ? std::nullopt : std::optional(to_string(value));
}

Deadline to_deadline(Napi::Value value) {
  constexpr double kSliceMilliseconds = 50;
  const double milliseconds = to_number(value);
  return milliseconds > 0 ? deadline_in(std::min(milliseconds, kSliceMilliseconds)) : Deadline();
}

View to_view(Napi::Value value) {
  // Node leaves the type untouched for an array that it has no number for.
  auto type = static_cast<napi_typedarray_type>(kElementTypeCount);
  size_t length;
  void* data;
  const napi_status status =
      napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || static_cast<uint32_t>(type) >= kElementTypeCount) {
    throw wrong_argument("a typed array");
  }
  return {static_cast<std::byte*>(data), length, static_cast<ElementType>(type)};
}

Napi::Function to_function(Napi::Value value) {
  if (!value.IsFunction()) throw wrong_argument("a function");
  return value.As<Napi::Function>();
}

}  // namespace ringdaq::binding
