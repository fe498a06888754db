#pragma once

#include "outlines.h"

namespace pfk {

// All the slots that may be a row's nearest, the likeliest first. The count is 0 if they are not known.
struct Finalists {
  int32_t slots[kFewCenters];
  size_t count;
};

// One thread's full scans by way of outlines: only the pairs of row and centre that those cannot rule out go
// through the filter.
class Sieve {
 public:
  Sieve(const Frame& frame, const Centers& centers);

  // Does what FilterLoops::scanAll does, and returns how many pairs were left. Unless the rows are `fresh`,
  // their slots are a guess to beat.
  size_t scan(const Outlines&, const Chunk&, const Bounds&, bool fresh, float* tile);

  // For a row of the last chunk that is left in doubt.
  const Finalists& finalists(size_t row) const { return finalists_[row]; }

 private:
  size_t listPassed(const Bounds&);
  void measure(const FilterRows&, size_t first, size_t end);
  void file(const Bounds&, size_t count, Finalists*);

  const Frame& frame_;
  const Centers& centers_;
  // Past this many pairs, a tile is scanned whole.
  const size_t room_;
  Buffer<uint64_t> passed_;
  // The pairs of one tile. The first are its rows with their own slots.
  Buffer<uint32_t> rows_;
  Buffer<int32_t> slots_;
  Buffer<float> low_, high_;
  Buffer<Finalists> finalists_;
};

}  // namespace pfk
