// Nearest centres by |c|^2 - 2 x.c in float32, turned into bounds on the true distances.
#include "simd.h"

namespace pfk {
namespace {

constexpr size_t kCentersAtOnce = 6;
// Every bound is pushed outward by more than the rounding of the few operations that made it.
constexpr float kUp = 1 + 0x1p-21f, kDown = 1 - 0x1p-21f;
// Covers underflow. The filter's space is scaled so that the largest coordinate is near 2^40.
constexpr float kTinySquare = 0x1p-100f, kTiny = 0x1p-50f;
constexpr float kHuge = 0x1p126f;

void gather(const float* rows, size_t dims, const uint32_t* picks, size_t count, float* tile, float* norms) {
  for (size_t first = 0; first < count; first += kFloats) {
    const float* from[kFloats];
    for (size_t i = 0; i < kFloats; i++) from[i] = rows + picks[least(first + i, count - 1)] * dims;
    for (size_t j = 0; j < dims; j += kFloats) {
      Floats square[kFloats];
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) square[i] = load<Floats>(from[i] + j);
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) store(tile + (j + i) * kTileRows + first, square[i]);
    }
    Floats norm = {};
    for (size_t j = 0; j < dims; j++) {
      const Floats x = load<Floats>(tile + j * kTileRows + first);
      norm += x * x;
    }
    store(norms + first, norm);
  }
}

// Scores `Centers` centres against `Vectors` vectors of rows, keeping the two lowest in `scan`.
template <size_t Vectors, size_t Centers>
PFK_INLINE void score(const float* tile, size_t first, const FilterCenters& centers, size_t slot, Scan& scan) {
  const size_t dims = centers.dims, stride = centers.stride;
  const float* values = centers.values + slot * stride;
  Floats scores[Centers][Vectors];
  PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
    PFK_UNROLL for (size_t v = 0; v < Vectors; v++) scores[c][v] = centers.norms[slot + c] - Floats{};
  }
  for (size_t j = 0; j < dims; j++) {
    Floats x[Vectors];
    PFK_UNROLL for (size_t v = 0; v < Vectors; v++) x[v] = load<Floats>(tile + j * kTileRows + first + v * kFloats);
    PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
      PFK_UNROLL for (size_t v = 0; v < Vectors; v++) scores[c][v] += x[v] * values[c * stride + j];
    }
  }
  PFK_UNROLL for (size_t v = 0; v < Vectors; v++) {
    const size_t at = first + v * kFloats;
    Floats best = load<Floats>(scan.low + at), second = load<Floats>(scan.others + at);
    Ints winner = load<Ints>(scan.slot + at);
    PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
      winner = scores[c][v] < best ? Ints{} + int32_t(slot + c) : winner;
      second = least(second, most(best, scores[c][v]));
      best = least(best, scores[c][v]);
    }
    store(scan.low + at, best);
    store(scan.others + at, second);
    store(scan.slot + at, winner);
  }
}

template <size_t Vectors>
PFK_INLINE void scoreAll(const float* tile, size_t first, const FilterCenters& centers, size_t slot, size_t end,
                         Scan& scan) {
  for (; slot + kCentersAtOnce <= end; slot += kCentersAtOnce) score<Vectors, kCentersAtOnce>(tile, first, centers, slot, scan);
  for (; slot + 2 <= end; slot += 2) score<Vectors, 2>(tile, first, centers, slot, scan);
  if (slot < end) score<Vectors, 1>(tile, first, centers, slot, scan);
}

// The error is at most epsilon * (|x| + |c|)^2. As |c| <= |x| + D, it is also at most
// epsilon * (8 |x|^2 + 2 D^2), which a far centre cannot inflate. Both keep the order of estimates.
PFK_INLINE float errorOf(float estimate, float norm, float reach, float epsilon) {
  return epsilon * least(reach * reach, 8 * norm + 2 * most(estimate, 0.f)) + kTinySquare;
}

void scan(const float* tile, const float* __restrict norms, size_t count, const FilterCenters& centers,
          size_t firstSlot, size_t endSlot, Scan& __restrict out) {
  const size_t lanes = (count + kFloats - 1) / kFloats * kFloats;
  for (size_t i = 0; i < kTileRows; i++) {
    out.low[i] = out.others[i] = kHuge;
    out.slot[i] = int32_t(firstSlot);
  }
  size_t first = 0;
  for (; first + kRowVectors * kFloats <= lanes; first += kRowVectors * kFloats) {
    scoreAll<kRowVectors>(tile, first, centers, firstSlot, endSlot, out);
  }
  for (; first < lanes; first += kFloats) scoreAll<1>(tile, first, centers, firstSlot, endSlot, out);

  const float longest = centers.longest, epsilon = centers.epsilon;
  for (size_t i = 0; i < lanes; i++) {
    const float reach = __builtin_sqrtf(norms[i]) + longest;
    const float best = out.low[i] + norms[i], second = out.others[i] + norms[i];
    const float error = errorOf(best, norms[i], reach, epsilon);
    out.high[i] = __builtin_sqrtf(most(best, 0.f) + error) * kUp;
    out.low[i] = __builtin_sqrtf(most(best - error, 0.f)) * kDown;
    out.others[i] = __builtin_sqrtf(most(second - errorOf(second, norms[i], reach, epsilon), 0.f)) * kDown;
  }
}

void tighten(const float* rows, const uint32_t* picks, size_t count, const int32_t* slots,
             const FilterCenters& centers, float* high, float* low) {
  const size_t dims = centers.dims, whole = dims / kFloats * kFloats;
  Floats inside;
  for (size_t i = 0; i < kFloats; i++) inside[i] = whole + i < dims;
  for (size_t i = 0; i < count; i++) {
    const size_t row = picks[i];
    const float* x = rows + row * dims;
    const float* c = centers.values + slots[row] * centers.stride;
    Floats sum = {};
    for (size_t j = 0; j < whole; j += kFloats) {
      const Floats difference = load<Floats>(x + j) + 0.5f * load<Floats>(c + j);
      sum += difference * difference;
    }
    if (whole < dims) {
      const Floats difference = load<Floats>(x + whole) * inside + 0.5f * load<Floats>(c + whole);
      sum += difference * difference;
    }
    const float distance = __builtin_sqrtf(sumOfLanes(sum));
    // Narrowing x and c to float32 moved them by 2^-24 of their lengths.
    const float error = 0x1p-22f * __builtin_sqrtf(centers.norms[slots[row]]) + centers.epsilon * distance + kTiny;
    high[row] = (distance + error) * kUp;
    low[row] = most(distance - error, 0.f) * kDown;
  }
}

void loosen(float* __restrict upper, float* __restrict lower, const int32_t* slots, size_t count, size_t groups,
            const float* drift, const float* groupDrift) {
  for (size_t i = 0; i < count; i++) upper[i] = (upper[i] + drift[slots[i]]) * kUp;
  for (size_t g = 0; g < groups; g++, lower += count) {
    const float moved = groupDrift[g];
    if (moved == 0) continue;
    for (size_t i = 0; i < count; i++) lower[i] = most(lower[i] - moved, 0.f) * kDown;
  }
}

size_t listOpen(const float* upper, const float* lower, size_t count, size_t groups, float* __restrict scratch,
                uint32_t* open) {
  const float* nearest = lower;
  if (groups > 1) {
    for (size_t i = 0; i < count; i++) scratch[i] = lower[i];
    for (size_t g = 1; g < groups; g++) {
      for (size_t i = 0; i < count; i++) scratch[i] = least(scratch[i], lower[g * count + i]);
    }
    nearest = scratch;
  }
  size_t listed = 0;
  for (size_t i = 0; i < count; i++) {
    open[listed] = uint32_t(i);
    listed += upper[i] >= nearest[i];
  }
  return listed;
}

}  // namespace

const FilterLoops PFK_ISA::filter = {gather, scan, tighten, loosen, listOpen};

}  // namespace pfk
