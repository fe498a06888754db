#include "runs.h"

#include <algorithm>
#include <cstring>

namespace pfk {

bool lookUpRuns(const uint8_t* runs, size_t size, size_t width, const double* cells, size_t cellCount, double* out, size_t count) {
  const auto indexAt = [=](size_t bit) {
    uint64_t word = 0;
    if (bit / 8 + 8 <= size) std::memcpy(&word, runs + bit / 8, 8);
    else if (bit / 8 < size) std::memcpy(&word, runs + bit / 8, size - bit / 8);
    return word >> bit % 8 & ((uint64_t(1) << width) - 1);
  };
  for (size_t at = 0; count > 0;) {
    uint64_t header = 0;
    for (size_t shift = 0; shift == 0 || runs[at - 1] > 0x7f; shift += 7) {
      if (at >= size || shift > 35) return false;
      header |= uint64_t(runs[at++] & 0x7f) << shift;
    }
    const bool packed = header % 2;
    const size_t stated = header / 2 * (packed ? 8 : 1), taken = std::min(stated, count), step = packed ? width : 0;
    for (size_t i = 0; i < taken; i++) {
      const uint64_t index = indexAt(8 * at + i * step);
      if (index >= cellCount) return false;
      out[i] = cells[index];
    }
    at += ((packed ? stated : 1) * width + 7) / 8;
    out += taken;
    count -= taken;
  }
  return true;
}

}  // namespace pfk
