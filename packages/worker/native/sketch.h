#pragma once

#include "frame.h"

namespace pfk {

// The rough copy of a frame's rows that the filter reads: (coordinate - shift) * unit, in float32 or,
// given a step, in int16 multiples of it, which halves the memory and doubles the products per cycle.
class Sketch {
 public:
  Sketch(const Frame& frame, size_t threads, const double* shift, double unit, double step);

  // From a place in the arrays where each chunk takes a whole number of tiles.
  FilterRows rowsFrom(size_t at) const { return {&words_[at * width], norms_.get() ? &norms_[at] : nullptr, width, tiled}; }
  FilterRows rowsOf(const Chunk& chunk) const { return rowsFrom(chunk.at); }

  const std::vector<double> shift;
  const double unit;
  // Narrow rows are kept in tiles, which a full scan reads as they lie. Wide ones are kept whole, which
  // suits gathering the few that bounds leave open.
  const bool tiled;
  // 0 for float32.
  const double step;
  // Words in a row.
  const size_t width;
  // With a step: no row is longer, and none was moved farther by rounding.
  double longest = 0, rounding = 0;

 private:
  Buffer<float> words_, norms_;
};

}  // namespace pfk
