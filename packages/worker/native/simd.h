// Vector types of the instruction set that this file is being compiled for.
#pragma once

#include "loops.h"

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
#define PFK_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Ints{__VA_ARGS__})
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
PFK_INLINE void zip(Floats a, Floats b, Floats& low, Floats& high) {
#if PFK_VECTOR_BYTES == 64
  low = PFK_SHUFFLE(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  high = PFK_SHUFFLE(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
#elif PFK_VECTOR_BYTES == 32
  low = PFK_SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
  high = PFK_SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
#else
  low = PFK_SHUFFLE(a, b, 0, 4, 1, 5);
  high = PFK_SHUFFLE(a, b, 2, 6, 3, 7);
#endif
}

// log2(width) perfect shuffles transpose a square.
PFK_INLINE void transpose(Floats (&square)[kFloats]) {
  PFK_UNROLL for (size_t round = 0; round < size_t(__builtin_ctz(kFloats)); round++) {
    Floats next[kFloats];
    PFK_UNROLL for (size_t i = 0; i < kFloats / 2; i++) {
      zip(square[i], square[i + kFloats / 2], next[2 * i], next[2 * i + 1]);
    }
    PFK_UNROLL for (size_t i = 0; i < kFloats; i++) square[i] = next[i];
  }
}

PFK_INLINE float sumOfLanes(Floats vector) {
  PFK_UNROLL for (size_t round = 0; round < size_t(__builtin_ctz(kFloats)); round++) {
    Floats low, high;
    zip(vector, vector, low, high);
    vector = low + high;
  }
  return vector[0];
}

}  // namespace
