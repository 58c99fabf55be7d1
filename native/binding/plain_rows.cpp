#include "io/plain_rows.h"

#include <vector>

#include "binding/define.h"
#include "binding/exports.h"

namespace ringdaq::binding {
namespace {

View to_view_of(ElementType type, Napi::Value value) {
  const View view = to_view(value);
  if (view.type != type) throw wrong_argument("a typed array of another type");
  return view;
}

std::span<double> to_doubles(Napi::Value value) {
  const View view = to_view_of(ElementType::F64, value);
  return {reinterpret_cast<double*>(view.data), view.length};
}

Napi::Value read_plain_rows(Args args) {
  const View text = to_view_of(ElementType::U8, args[0]);
  const View uses = to_view_of(ElementType::U8, args[3]);
  const auto samples = to_doubles(args[4]);
  const auto axis = to_doubles(args[5]);
  // The uses decide how much is written. They are copied, so that neither an overlapping output
  // nor another thread can change them meanwhile.
  const auto* const first_use = reinterpret_cast<const io::CellUse*>(uses.data);
  const std::vector<io::CellUse> own_uses(first_use, first_use + uses.length);
  const io::RowFormat format{static_cast<int>(to_integer(args[1], 127)),
                             static_cast<int>(to_integer(args[2], 127)), own_uses};

  const auto [rows, bytes] = io::read_plain_rows(
      {reinterpret_cast<const char*>(text.data), text.length}, format, samples, axis);
  Napi::Object result = Napi::Object::New(args.Env());
  result.Set("rows", static_cast<double>(rows));
  result.Set("bytes", static_cast<double>(bytes));
  return result;
}

}  // namespace

void export_plain_rows(Napi::Object exports) {
  define_function<read_plain_rows>(exports, "readPlainRows");
}

}  // namespace ringdaq::binding
