// Rows of delimited text, read and written. shared/src/table/table-loops.ts says what these do.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pfk {

struct TextBlock {
  const uint8_t* bytes;
  size_t size;
  uint8_t delimiter;
  // By column.
  const uint8_t *marks, *asText;
  size_t columns;
  const uint8_t* header;
  size_t headerSize;
};

// `values` is [columns][capacity], `bounds` [capacity][2], and `votes` [columns][kVotes][3]: count, start and row.
// `others` has room for `otherRoom` times row, column and start.
struct ScannedRows {
  double* values;
  int32_t* bounds;
  size_t capacity;
  int32_t *votes, *others;
  size_t otherRoom;
};

constexpr size_t kVotes = 4;

struct ScanPlace {
  size_t position, row, others;
};

ScanPlace scanRows(const TextBlock&, const ScannedRows&, ScanPlace from);

// With `ends`, a value is the number of one of the `words`. NaN is an empty field.
struct AddedField {
  const double* values;
  const uint8_t* words;
  const int32_t* ends;
};

struct Dialect {
  uint8_t delimiter, mark;
  bool crlf;
};

// The most that a number takes, with its delimiter.
constexpr size_t kNumberBytes = 32;

// Whether this C++ library can write a float64 in its fewest digits.
extern const bool kWritesNumbers;

// Gives the end of what it wrote.
uint8_t* joinRows(const uint8_t* text, const int32_t* bounds, size_t rows, const std::vector<AddedField>&, Dialect, uint8_t* out);

}  // namespace pfk
