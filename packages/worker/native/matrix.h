// Turns a block of a matrix, stored row after row, into the columns of a partition: see matrix-loops.ts.
#pragma once

#include "loops.h"

namespace pfk {

struct Block {
  const void* values;
  Storage storage;
  size_t rows, columns;
};

size_t sizeOf(Storage storage);

// `out` is [columns][3].
void surveyBlock(size_t threads, const Block& block, double* out);

void turnBlock(size_t threads, const Block& block, const int32_t* kinds, const int32_t* offsets, uint8_t* target);

}  // namespace pfk
