#pragma once

#include <algorithm>
#include <utility>

#include "frame.h"

namespace pfk {

// One thread's changes to the sums of groups of rows, with lines padded to whole vectors.
class Mover {
 public:
  Mover(const Frame& frame, size_t groups, const double* grid, size_t parts)
      : exact_(frame.exact),
        parts_(parts),
        columns_(frame.dims + 1),
        width_(roundUp(columns_, kLanes)),
        grid_(parts * width_),
        sums_(groups * parts * width_),
        scratch_(kLanes * width_) {
    for (size_t part = 0; part < parts; part++) std::copy_n(grid + part * columns_, columns_, &grid_[part * width_]);
  }

  void move(Tile& tile, const int32_t* from, const int32_t* to) {
    exact_.moveRows(tile, from, to, grid_.get(), parts_, width_, sums_.get(), scratch_.get());
  }

  // Adds a group's changes to the unpadded totals, and forgets them.
  void flush(size_t group, double* totals) {
    for (size_t line = group * parts_; line < (group + 1) * parts_; line++) {
      for (size_t j = 0; j < columns_; j++) totals[line * columns_ + j] += sums_[line * width_ + j];
      std::fill_n(&sums_[line * width_], width_, 0.);
    }
  }

 private:
  const ExactLoops& exact_;
  const size_t parts_, columns_, width_;
  Buffer<double> grid_, sums_, scratch_;
};

}  // namespace pfk
