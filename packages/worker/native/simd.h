// Vector types of the instruction set that this file is being compiled for.
#pragma once

#include "loops.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define PFK_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define PFK_VECTOR_BYTES 32
#else
#define PFK_VECTOR_BYTES 16
#endif

#define PFK_INLINE inline __attribute__((always_inline))
#define PFK_UNROLL _Pragma("GCC unroll 16")

#if defined(__clang__)
#define PFK_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PFK_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, decltype(a < b){__VA_ARGS__})
#endif

namespace {

typedef float Floats __attribute__((vector_size(PFK_VECTOR_BYTES)));
typedef int32_t Ints __attribute__((vector_size(PFK_VECTOR_BYTES)));
typedef double Doubles __attribute__((vector_size(PFK_VECTOR_BYTES)));

constexpr size_t kFloats = PFK_VECTOR_BYTES / sizeof(float);
constexpr size_t kDoubles = PFK_VECTOR_BYTES / sizeof(double);
// Vectors of rows in a register tile: AVX-512 has 32 registers, the others 16.
constexpr size_t kRowVectors = PFK_VECTOR_BYTES == 64 ? 4 : 2;

template <typename Vector>
PFK_INLINE Vector load(const void* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <typename Vector>
PFK_INLINE void store(void* to, Vector vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

template <typename T>
PFK_INLINE T least(T a, T b) {
  return a < b ? a : b;
}

template <typename T>
PFK_INLINE T most(T a, T b) {
  return a > b ? a : b;
}

// Interleaves two vectors: `low` gets their first halves and `high` their second.
template <typename Vector>
PFK_INLINE void zip(Vector a, Vector b, Vector& low, Vector& high) {
  constexpr size_t lanes = sizeof a / sizeof a[0];
  if constexpr (lanes == 16) {
    low = PFK_SHUFFLE(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    high = PFK_SHUFFLE(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
  } else if constexpr (lanes == 8) {
    low = PFK_SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
    high = PFK_SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
  } else if constexpr (lanes == 4) {
    low = PFK_SHUFFLE(a, b, 0, 4, 1, 5);
    high = PFK_SHUFFLE(a, b, 2, 6, 3, 7);
  } else {
    low = PFK_SHUFFLE(a, b, 0, 2);
    high = PFK_SHUFFLE(a, b, 1, 3);
  }
}

// log2(lanes) perfect shuffles transpose a square.
template <typename Vector, size_t Lanes>
PFK_INLINE void transpose(Vector (&square)[Lanes]) {
  PFK_UNROLL for (size_t round = 0; round < size_t(__builtin_ctz(Lanes)); round++) {
    Vector next[Lanes];
    PFK_UNROLL for (size_t i = 0; i < Lanes / 2; i++) zip(square[i], square[i + Lanes / 2], next[2 * i], next[2 * i + 1]);
    PFK_UNROLL for (size_t i = 0; i < Lanes; i++) square[i] = next[i];
  }
}

// Lane i of the result is the sum of the lanes of vector i. The vectors are used up.
template <typename Vector, size_t Lanes>
PFK_INLINE Vector sumsOfLanes(Vector (&vectors)[Lanes]) {
  PFK_UNROLL for (size_t round = 1; round <= size_t(__builtin_ctz(Lanes)); round++) {
    const size_t half = Lanes >> round;
    PFK_UNROLL for (size_t i = 0; i < half; i++) {
      Vector low, high;
      zip(vectors[i], vectors[i + half], low, high);
      vectors[i] = low + high;
    }
  }
  return vectors[0];
}

PFK_INLINE bool allZero(Doubles x) {
#if PFK_VECTOR_BYTES == 64
  return _mm512_cmpneq_pd_mask(x, Doubles{}) == 0;
#elif PFK_VECTOR_BYTES == 32
  return _mm256_movemask_pd(__m256d(x != 0)) == 0;
#else
  return (x[0] == 0) & (x[1] == 0);
#endif
}

PFK_INLINE Floats rootOf(Floats x) {
#if PFK_VECTOR_BYTES == 64
  return _mm512_maskz_sqrt_ps(0xffff, x);
#elif PFK_VECTOR_BYTES == 32
  return _mm256_sqrt_ps(x);
#elif defined(__x86_64__)
  return _mm_sqrt_ps(x);
#else
  for (size_t i = 0; i < kFloats; i++) x[i] = __builtin_sqrtf(x[i]);
  return x;
#endif
}

#if defined(__x86_64__)
constexpr bool kHasPairs = true;

// Adds to each lane the two products of its int16 halves.
PFK_INLINE Ints addProducts(Ints sum, Ints a, Ints b) {
#if defined(__AVX512VNNI__)
  // GCC 12 copies the sum to another register around the intrinsic, which halves the speed.
  __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#elif PFK_VECTOR_BYTES == 64
  return sum + Ints(_mm512_madd_epi16(__m512i(a), __m512i(b)));
#elif PFK_VECTOR_BYTES == 32
  return sum + Ints(_mm256_madd_epi16(__m256i(a), __m256i(b)));
#else
  return sum + Ints(_mm_madd_epi16(__m128i(a), __m128i(b)));
#endif
}
#else
constexpr bool kHasPairs = false;

PFK_INLINE Ints addProducts(Ints, Ints, Ints) { __builtin_trap(); }
#endif

#if defined(__AVX512VNNI__)
constexpr bool kHasBytes = true, kNarrowSums = false;

// Adds to each lane the four products of its bytes, which are unsigned in `a` and signed in `b`.
PFK_INLINE Ints addByteProducts(Ints sum, Ints a, Ints b) {
  __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
}
#elif defined(__AVX2__)
constexpr bool kHasBytes = true, kNarrowSums = true;
typedef uint16_t Halves __attribute__((vector_size(PFK_VECTOR_BYTES)));

// The same, but each half of a lane takes two of the products, and wraps around.
PFK_INLINE Ints addByteProducts(Ints sum, Ints a, Ints b) {
#if PFK_VECTOR_BYTES == 64
  return Ints(Halves(sum) + Halves(_mm512_maddubs_epi16(__m512i(a), __m512i(b))));
#else
  return Ints(Halves(sum) + Halves(_mm256_maddubs_epi16(__m256i(a), __m256i(b))));
#endif
}
#else
constexpr bool kHasBytes = false, kNarrowSums = false;

PFK_INLINE Ints addByteProducts(Ints, Ints, Ints) { __builtin_trap(); }
#endif

// Lowers `lowest` to `value` in the lanes where that is above `limit`. Returns a bit for each other lane.
PFK_INLINE uint64_t keepLeastAbove(Ints value, Ints limit, Ints& lowest) {
#if PFK_VECTOR_BYTES == 64
  const __mmask16 above = _mm512_cmpgt_epi32_mask(__m512i(value), __m512i(limit));
  lowest = Ints(_mm512_mask_min_epi32(__m512i(lowest), above, __m512i(lowest), __m512i(value)));
  return uint16_t(~above);
#else
  const Ints above = value > limit;
  lowest = above ? least(lowest, value) : lowest;
#if PFK_VECTOR_BYTES == 32
  return _mm256_movemask_ps(__m256(~above));
#elif defined(__x86_64__)
  return _mm_movemask_ps(__m128(~above));
#else
  return (~above[0] & 1) | (~above[1] & 2) | (~above[2] & 4) | (~above[3] & 8);
#endif
#endif
}

PFK_INLINE Floats addProducts(Floats sum, Floats a, Floats b) { return sum + a * b; }

PFK_INLINE Ints laneNumbers() {
  constexpr int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load<Ints>(numbers);
}

// Appends `first + lane` for the lanes that are set. It may write a vector's worth past the end.
PFK_INLINE size_t appendLanes(Ints set, size_t first, uint32_t* list, size_t listed) {
#if PFK_VECTOR_BYTES == 64
  const __mmask16 mask = _mm512_movepi32_mask(__m512i(set));
  store(list + listed, _mm512_maskz_compress_epi32(mask, __m512i(laneNumbers() + int32_t(first))));
  return listed + __builtin_popcount(mask);
#else
  uint64_t words[PFK_VECTOR_BYTES / 8], any = 0;
  store(words, set);
  for (const uint64_t word : words) any |= word;
  for (size_t i = 0; any && i < kFloats; i++) {
    list[listed] = uint32_t(first + i);
    listed -= set[i];
  }
  return listed;
#endif
}

}  // namespace
