// What the filter's and the sieve's loops share: rows in a tile, their products with centres, and the
// bounds that follow. `Sum` is Floats for float32 and Ints for whole numbers.
#pragma once

#include "simd.h"

namespace pfk {
namespace {

constexpr size_t kCentersAtOnce = 6;
constexpr size_t kTileVectors = kTileRows / kFloats;
// Every bound is pushed outward by more than the rounding of the few operations that made it.
constexpr float kUp = 1 + 0x1p-21f, kDown = 1 - 0x1p-21f;
// Stands for no centre at all. The filter's space is scaled so that the largest coordinate is near 2^40.
constexpr float kHuge = 0x1p126f;

PFK_INLINE Floats splat(float value) { return value - Floats{}; }

template <typename Sum>
constexpr bool kWhole = __is_same(Sum, Ints);

template <typename Sum>
PFK_INLINE Sum splatWord(const float* word) {
  if constexpr (kWhole<Sum>) return load<int32_t>(word) - Ints{};
  else return splat(*word);
}

// A vector of rows, with what turns their scores into bounds.
template <typename Sum>
struct Gauge {
  Floats norm, error;

  PFK_INLINE void set(Floats squaredLength, const FilterCenters& centers) {
    const Floats length = rootOf(squaredLength), reach = length + centers.longest;
    norm = squaredLength;
    error = centers.epsilon * reach * reach + centers.slope * length + centers.floor;
  }

  PFK_INLINE Floats estimate(Sum score, const FilterCenters& centers) const {
    if constexpr (kWhole<Sum>) return score == INT32_MAX ? splat(kHuge) : __builtin_convertvector(score, Floats) * centers.scale + norm;
    else return score + norm;
  }

  // As |c| <= |x| + D, the error in float32 is also at most epsilon * (8 |x|^2 + 2 D^2), which a far
  // centre cannot inflate. Both bounds keep the order of the estimates.
  PFK_INLINE Floats errorAt(Floats square, const FilterCenters& centers) const {
    if constexpr (kWhole<Sum>) return error;
    else return least(error, centers.epsilon * (8 * norm + 2 * most(square, Floats{})) + centers.floor);
  }

  PFK_INLINE Floats above(Sum score, const FilterCenters& centers) const {
    const Floats square = estimate(score, centers);
    return rootOf(most(square, Floats{}) + errorAt(square, centers)) * kUp;
  }

  PFK_INLINE Floats below(Sum score, const FilterCenters& centers) const {
    const Floats square = estimate(score, centers);
    return rootOf(most(square - errorAt(square, centers), Floats{})) * kDown;
  }
};

// Up to kTileRows rows, by column, with the two lowest scores that each has met.
template <typename Sum>
struct Batch {
  const float* tile;
  size_t vectors;
  Gauge<Sum> gauges[kTileVectors];
  Sum best[kTileVectors], second[kTileVectors];
  Ints slot[kTileVectors];
};

PFK_INLINE Floats normsOf(const float* tile, size_t width) {
  Floats norm = {};
  for (size_t j = 0; j < width; j++) norm += load<Floats>(tile + j * kTileRows) * load<Floats>(tile + j * kTileRows);
  return norm;
}

// Takes `count` listed rows, or without a list those from `start` on. Spare lanes repeat the last row.
template <typename Sum>
PFK_INLINE void gather(const FilterRows& rows, const FilterCenters& centers, const uint32_t* list, size_t start,
                       size_t count, float* tile, Batch<Sum>& batch) {
  const size_t width = rows.width;
  const bool inPlace = rows.tiled && !list;
  batch.tile = inPlace ? rows.words + start * width : tile;
  batch.vectors = (count + kFloats - 1) / kFloats;
  for (size_t first = 0; first < count; first += kFloats) {
    const float* from[kFloats];
    float norms[kFloats];
    for (size_t i = 0; !inPlace && i < kFloats; i++) {
      const size_t at = start + least(first + i, count - 1), row = list ? list[at] : at;
      if (rows.tiled) {
        const float* words = rows.words + (row - row % kTileRows) * width + row % kTileRows;
        for (size_t j = 0; j < width; j++) tile[j * kTileRows + first + i] = words[j * kTileRows];
      } else {
        from[i] = rows.words + row * width;
      }
      if (rows.norms) norms[i] = rows.norms[row];
    }
    for (size_t j = 0; !rows.tiled && j < width; j += kFloats) {
      Floats square[kFloats];
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) square[i] = load<Floats>(from[i] + j);
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) store(tile + (j + i) * kTileRows + first, square[i]);
    }
    batch.gauges[first / kFloats].set(
        rows.norms ? load<Floats>(inPlace ? rows.norms + start + first : norms) : normsOf(batch.tile + first, width), centers);
  }
}

// The register tile: the scores of `Centers` centres for `Vectors` vectors of rows.
template <bool Bytes, typename Sum, size_t Centers, size_t Vectors>
PFK_INLINE void multiply(const float* tile, const FilterCenters& centers, size_t slot, Sum (&scores)[Centers][Vectors]) {
  const size_t width = centers.width, stride = centers.stride;
  const float* values = centers.values + slot * stride;
  const float* starts = Bytes && kNarrowSums ? centers.halves : centers.offsets;
  PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
    PFK_UNROLL for (size_t v = 0; v < Vectors; v++) scores[c][v] = splatWord<Sum>(starts + slot + c);
  }
  size_t j = 0;
  do {
    Sum x[Vectors];
    PFK_UNROLL for (size_t v = 0; v < Vectors; v++) x[v] = load<Sum>(tile + j * kTileRows + v * kFloats);
    PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
      const Sum value = splatWord<Sum>(values + c * stride + j);
      PFK_UNROLL for (size_t v = 0; v < Vectors; v++) {
        if constexpr (Bytes) scores[c][v] = addByteProducts(scores[c][v], x[v], value);
        else scores[c][v] = addProducts(scores[c][v], x[v], value);
      }
    }
  } while (++j < width);
  if constexpr (Bytes && kNarrowSums) {
    PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
      const Ints offset = splatWord<Ints>(centers.offsets + slot + c);
      PFK_UNROLL for (size_t v = 0; v < Vectors; v++) scores[c][v] = addProducts(offset, scores[c][v], Ints{} + 0x10001);
    }
  }
#if defined(__AVX512VNNI__)
  // Without this, GCC 12 keeps a second copy of each sum in the loop, for the code that follows.
  PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
    PFK_UNROLL for (size_t v = 0; v < Vectors; v++) __asm__ volatile("" : "+v"(scores[c][v]));
  }
#endif
}

}  // namespace
}  // namespace pfk
