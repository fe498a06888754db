#include "matrix.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "pool.h"

namespace pfk {
namespace {

constexpr int kFinite = 1, kWhole = 2, kSingle = 4;
// Columns that are surveyed together, and the rows of as many that are turned within the first-level cache.
constexpr size_t kColumnsAtOnce = 128, kRowsAtOnce = 32;
constexpr size_t kWorthThreads = 100000;

template <typename Visit>
void withType(Storage storage, Visit visit) {
  switch (storage) {
    case Storage::U8: return visit(uint8_t{});
    case Storage::I16: return visit(int16_t{});
    case Storage::I32: return visit(int32_t{});
    case Storage::F32: return visit(float{});
    case Storage::F64: return visit(double{});
  }
}

template <typename T>
void surveyColumns(const Block& block, size_t first, size_t count, double* out) {
  constexpr bool floating = std::is_floating_point_v<T>;
  // From here on, every float is whole; below it, adding it rounds to a whole number.
  constexpr T rounder = floating ? T(uint64_t(1) << (std::numeric_limits<T>::digits - 1)) : T(0);
  const T* row = static_cast<const T*>(block.values) + first;
  // The last three stay 0 while the values are finite, whole and single.
  T low[kColumnsAtOnce], high[kColumnsAtOnce], gaps[kColumnsAtOnce] = {}, fractions[kColumnsAtOnce] = {}, lost[kColumnsAtOnce] = {};
  std::copy_n(row, count, low);
  std::copy_n(row, count, high);
  for (size_t i = 0; i < block.rows; i++, row += block.columns) {
    for (size_t j = 0; j < count; j++) {
      const T x = row[j];
      low[j] = x < low[j] ? x : low[j];
      high[j] = x > high[j] ? x : high[j];
      if constexpr (floating) {
        const T size = std::abs(x) < rounder ? std::abs(x) : 0;
        gaps[j] += x - x;
        fractions[j] += std::abs(size + rounder - rounder - size);
        if constexpr (std::is_same_v<T, double>) lost[j] += std::abs(x - float(x));
      }
    }
  }
  for (size_t j = 0; j < count; j++, out += 3) {
    out[0] = low[j];
    out[1] = high[j];
    out[2] = (gaps[j] == 0) * kFinite + (fractions[j] == 0) * kWhole + (lost[j] == 0 && !std::is_same_v<T, int32_t>) * kSingle;
  }
}

template <typename From, typename To>
void copyColumn(const From* __restrict from, size_t stride, size_t count, To* __restrict to) {
  // Adding 0 turns -0 into 0.
  for (size_t i = 0; i < count; i++) to[i] = To(from[i * stride]) + To(0);
}

size_t threadsFor(const Block& block, size_t threads) { return block.rows * block.columns < kWorthThreads ? 1 : threads; }

}  // namespace

size_t sizeOf(Storage storage) {
  size_t size = 0;
  withType(storage, [&](auto value) { size = sizeof value; });
  return size;
}

void surveyBlock(size_t threads, const Block& block, double* out) {
  parallelFor((block.columns + kColumnsAtOnce - 1) / kColumnsAtOnce, threadsFor(block, threads), [&](size_t index, size_t) {
    const size_t first = index * kColumnsAtOnce, count = std::min(kColumnsAtOnce, block.columns - first);
    withType(block.storage, [&](auto value) { surveyColumns<decltype(value)>(block, first, count, out + 3 * first); });
  });
}

void turnBlock(size_t threads, const Block& block, const int32_t* kinds, const int32_t* offsets, uint8_t* target) {
  const size_t runs = threadsFor(block, threads);
  parallelFor(runs, runs, [&](size_t run, size_t) {
    const size_t end = (run + 1) * block.columns / runs;
    withType(block.storage, [&](auto source) {
      for (size_t first = run * block.columns / runs; first < end; first += kColumnsAtOnce) {
        for (size_t row = 0; row < block.rows; row += kRowsAtOnce) {
          for (size_t j = first; j < std::min(end, first + kColumnsAtOnce); j++) {
            withType(Storage(kinds[j]), [&](auto stored) {
              copyColumn(static_cast<const decltype(source)*>(block.values) + row * block.columns + j, block.columns,
                         std::min(kRowsAtOnce, block.rows - row), reinterpret_cast<decltype(stored)*>(target + offsets[j]) + row);
            });
          }
        }
      }
    });
  });
}

}  // namespace pfk
