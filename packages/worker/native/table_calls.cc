// shared/src/table/table-loops.ts declares these. Each returns when it is done.
#include "table_calls.h"

#include <algorithm>

#include "builds.h"
#include "records.h"
#include "runs.h"

namespace pfk {
namespace {

const ColumnLoops& columnLoops(const Call& call) { return builds().at(size_t(call.number(call[0]))).columns; }

napi_value surveyColumn(const Call& call) {
  const Array<double> values = call.doubles(call[1]);
  const Survey found = columnLoops(call).survey(values.data, values.size);
  const double figures[] = {found.min, found.max, found.gaps, found.divisor};
  std::copy_n(figures, 4, call.doubles(call[2], 4));
  return nullptr;
}

napi_value packColumn(const Call& call) {
  const Array<double> values = call.doubles(call[1]);
  napi_typedarray_type type;
  const Array<void> out = call.typed(call[3], type);
  require(out.size == values.size, "an array has the wrong length");
  columnLoops(call).pack(values.data, values.size, call.number(call[2]), storageOf(type), out.data);
  return nullptr;
}

napi_value lookUp(const Call& call) {
  const Array<uint8_t> runs = call.bytes(call[0]);
  const Array<double> cells = call.doubles(call[2]), out = call.doubles(call[3]);
  const double width = call.number(call[1]);
  require(width >= 0 && width <= 32, "an index has no such width");
  return call.valueOf(lookUpRuns(runs.data, runs.size, size_t(width), cells.data, cells.size, out.data, out.size));
}

napi_value scanTextRows(const Call& call) {
  const auto field = [&](const char* name) { return call.field(call[0], name); };
  const Array<uint8_t> bytes = call.bytes(field("bytes")), marks = call.bytes(field("marks")), asText = call.bytes(field("asText"));
  const Array<int32_t> bounds = call.ints(field("bounds")), others = call.ints(field("others"));
  const Array<uint8_t> header = call.bytes(field("header"));
  const size_t columns = marks.size, capacity = bounds.size / 2, position = size_t(call.number(call[1]));
  require(columns > 0 && asText.size == columns && position <= bytes.size && bytes.size <= INT32_MAX, "a block has the wrong shape");
  const uint8_t delimiter = uint8_t(call.number(field("delimiter")));
  const ScanPlace end = scanRows({bytes.data, bytes.size, delimiter, marks.data, asText.data, columns, header.data, header.size},
                                 {call.doubles(field("values"), columns * capacity), bounds.data, capacity,
                                  call.ints(field("votes"), 3 * kVotes * columns), others.data, others.size / 3},
                                 {position, size_t(call.number(call[2])), 0});
  int32_t* place = call.ints(field("end"), 3);
  place[0] = int32_t(end.position);
  place[1] = int32_t(end.row);
  place[2] = int32_t(end.others);
  return nullptr;
}

// Gives the length of the text, which it has written if `out` is sure to hold it. Otherwise that is the room it needs.
napi_value joinTextRows(const Call& call) {
  const Array<uint8_t> text = call.bytes(call[0]), out = call.bytes(call[5]);
  const Array<int32_t> bounds = call.ints(call[1]);
  const size_t rows = bounds.size / 2;
  require(std::is_sorted(bounds.data, bounds.data + bounds.size) &&
              (rows == 0 || (bounds.data[0] >= 0 && size_t(bounds.data[bounds.size - 1]) <= text.size)),
          "a record lies outside its text");
  size_t room = 2 * rows + (rows > 0 ? bounds.data[2 * rows - 1] - bounds.data[0] : 0);
  std::vector<AddedField> fields;
  for (const napi_value field : call.list(call[2])) {
    const double* values = call.doubles(call.field(field, "values"), rows);
    const Array<uint8_t> words = call.bytes(call.field(field, "words"));
    const Array<int32_t> ends = call.ints(call.field(field, "ends"));
    fields.push_back({values, words.data, ends.size > 0 ? ends.data : nullptr});
    room += rows * (ends.size > 0 ? 1 : kNumberBytes);
    if (ends.size == 0) continue;
    require(ends.data[0] == 0 && std::is_sorted(ends.data, ends.data + ends.size) && size_t(ends.data[ends.size - 1]) == words.size,
            "a word lies outside its text");
    for (size_t row = 0; row < rows; row++) {
      if (values[row] != values[row]) continue;
      require(values[row] >= 0 && values[row] < ends.size - 1, "there is no such word");
      room += ends.data[size_t(values[row]) + 1] - ends.data[size_t(values[row])];
    }
  }
  if (out.size < room) return call.valueOf(double(room));
  const uint8_t* signs = call.bytes(call[3]).data;
  require(call.bytes(call[3]).size == 2, "a dialect has two signs");
  return call.valueOf(double(joinRows(text.data, bounds.data, rows, fields, {signs[0], signs[1], call.number(call[4]) != 0}, out.data) - out.data));
}

}  // namespace

std::vector<napi_property_descriptor> tableMethods() {
  std::vector<napi_property_descriptor> methods = {
      method<surveyColumn>("surveyColumn"),
      method<packColumn>("packColumn"),
      method<lookUp>("lookUpRuns"),
      method<scanTextRows>("scanRows"),
  };
  if (kWritesNumbers) methods.push_back(method<joinTextRows>("joinRows"));
  return methods;
}

}  // namespace pfk
