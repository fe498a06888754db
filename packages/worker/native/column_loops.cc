// A column of float64 on its way into a partition, to the bits of shared/src/table/pack-numbers.ts.
#include "simd.h"

namespace pfk {
namespace {

constexpr double kInt32Max = 0x7fffffff, kMaxDivisor = 1e22;

// Below 2^51, adding this rounds to a whole number.
constexpr double kRounder = 0x1.8p52;

template <typename T>
PFK_INLINE T floorOf(T x) {
  const T nearest = x + kRounder - kRounder;
  return nearest > x ? nearest - 1 : nearest;
}

// The divisor that `value` needs, from the one so far on, or 0.
double widen(double divisor, double value) {
  if (__builtin_fabs(value) <= kInt32Max && value == int32_t(value)) return divisor;
  while (__builtin_floor(value * divisor + 0.5) / divisor != value) {
    divisor *= 10;
    if (divisor > kMaxDivisor || __builtin_fabs(value) * divisor > kInt32Max) return 0;
  }
  return divisor;
}

Survey survey(const double* values, size_t count) {
  constexpr size_t kRun = 8 * kDoubles;
  constexpr double infinity = __builtin_inf();
  Survey found = {infinity, -infinity, 0, 1};
  Doubles low = Doubles{} + infinity, high = -low, gaps = {};
  for (size_t first = 0; first < count; first += kRun) {
    const size_t size = least(kRun, count - first);
    double last[kRun];
    for (size_t i = 0; size < kRun && i < kRun; i++) last[i] = i < size ? values[first + i] : __builtin_nan("");
    const double *run = size < kRun ? last : values + first, divisor = found.divisor;
    found.gaps -= double(kRun - size);
    Doubles misfits = {};
    for (size_t i = 0; i < kRun; i += kDoubles) {
      const Doubles x = load<Doubles>(run + i);
      const auto finite = x - x == 0;
      low = finite ? least(low, x) : low;
      high = finite ? most(high, x) : high;
      gaps = finite ? gaps : gaps + 1;
      if (divisor == 0) continue;
      const Doubles scaled = x * divisor, whole = floorOf(scaled + 0.5);
      const auto fits = ((divisor == 1 ? whole : whole / divisor) == x) & (most(scaled, -scaled) < 0x1p50);
      misfits = finite & ~fits ? misfits + 1 : misfits;
    }
    double any = 0;
    for (size_t i = 0; i < kDoubles; i++) any += misfits[i];
    for (size_t i = 0; any > 0 && i < size && found.divisor != 0; i++) {
      if (run[i] - run[i] == 0) found.divisor = widen(found.divisor, run[i]);
    }
  }
  for (size_t i = 0; i < kDoubles; i++) {
    found.min = least(found.min, low[i]);
    found.max = most(found.max, high[i]);
    found.gaps += gaps[i];
  }
  return found;
}

template <typename Cell>
PFK_INLINE void packWhole(const double* __restrict values, size_t count, double divisor, double gap, void* out) {
  Cell* __restrict cells = static_cast<Cell*>(out);
  for (size_t i = 0; i < count; i++) cells[i] = Cell(int32_t(values[i] - values[i] == 0 ? floorOf(values[i] * divisor + 0.5) : gap));
}

template <typename Cell>
PFK_INLINE void packFloats(const double* __restrict values, size_t count, void* out) {
  Cell* __restrict cells = static_cast<Cell*>(out);
  // Adding 0 turns -0 into 0.
  for (size_t i = 0; i < count; i++) cells[i] = Cell(values[i] - values[i] == 0 ? values[i] + 0. : __builtin_nan(""));
}

void pack(const double* values, size_t count, double divisor, Storage storage, void* out) {
  switch (storage) {
    case Storage::U8: return packWhole<uint8_t>(values, count, divisor, UINT8_MAX, out);
    case Storage::I16: return packWhole<int16_t>(values, count, divisor, INT16_MIN, out);
    case Storage::I32: return packWhole<int32_t>(values, count, divisor, INT32_MIN, out);
    case Storage::F32: return packFloats<float>(values, count, out);
    case Storage::F64: return packFloats<double>(values, count, out);
  }
}

}  // namespace

const ColumnLoops PFK_ISA::columns = {survey, pack};

}  // namespace pfk
