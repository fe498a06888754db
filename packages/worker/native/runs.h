#pragma once

#include <cstddef>
#include <cstdint>

namespace pfk {

// Parquet's runs of indices, each repeated or packed in `width` bits. Writes the cells of the first `count`, and gives
// false if the runs end before that or hold an index that has no cell.
bool lookUpRuns(const uint8_t* runs, size_t size, size_t width, const double* cells, size_t cellCount, double* out, size_t count);

}  // namespace pfk
