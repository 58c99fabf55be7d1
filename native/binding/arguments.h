#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "binding/node.h"
#include "core/deadline.h"
#include "core/element_type.h"
#include "core/error.h"

namespace ringdaq::binding {

// The memory of a typed array. Valid until JavaScript runs again, which may detach it.
struct View {
  std::byte* data;
  size_t length;  // in elements
  ElementType type;

  size_t bytes() const { return length * element_size(type); }
};

// lib/ checks what users pass and words the errors. These checks are the second line: they keep
// the process safe whatever reaches the addon. None of them runs JavaScript.
double to_number(Napi::Value value);
uint64_t to_integer(Napi::Value value, uint64_t max = (uint64_t{1} << 53) - 1);
std::optional<uint64_t> to_optional_integer(Napi::Value value);
bool to_boolean(Napi::Value value);
std::string to_string(Napi::Value value);
std::optional<std::string> to_optional_string(Napi::Value value);
View to_view(Napi::Value value);
Napi::Function to_function(Napi::Value value);
Napi::Array to_array(Napi::Value value);

Napi::Array from_strings(Napi::Env env, const std::vector<std::string>& strings);

// An object's properties. Reading one can run JavaScript, so take views after the fields.
class Fields {
 public:
  explicit Fields(Napi::Value value);

  Napi::Value operator[](const char* name) const { return object_.Get(name); }

  template <class T>
  T integer(const char* name, T max) const {
    return static_cast<T>(to_integer((*this)[name], static_cast<uint64_t>(max)));
  }

 private:
  Napi::Object object_;
};

// The end of a blocking call of `value` milliseconds, cut to a slice: worker.terminate() and
// process.exit() can only stop a thread that comes back to JavaScript.
Deadline to_deadline(Napi::Value value);

// What a pointer or an optional holds, unless close() has emptied it.
template <class Holder>
auto& if_open(Holder& holder) {
  if (!holder) throw Error("ERR_CLOSED", "This object is closed; create or open another");
  return *holder;
}

// "The addon expected <expected>", as a TypeError.
Error wrong_argument(std::string_view expected);

}  // namespace ringdaq::binding
