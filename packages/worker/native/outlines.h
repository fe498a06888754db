// An outline is a short copy of a row, which proves most centres too far at a fraction of the filter's cost.
//
// Let h be a map with |h(x)| = |x| and h(x) . h(c) >= x . c. Then |x - c|^2 >= |x|^2 + |c|^2 - 2 h(x) . h(c).
// There are two:
//
// Bytes: h(x) = x, so only the rounding is coarser.
//
// Axes: h(x) = (A x, r(x)) with r(x)^2 = |x|^2 - |A x|^2, for any matrix A that lengthens no vector. Such an A
// has a B with A'A + B'B = I, so x . c = A x . A c + B x . B c, and the last term is at most |B x| |B c|, which
// is r(x) r(c). The bound is close when the rows of A are the leading principal axes, but it holds for any: they
// are rounded to int16 and then scaled by Gershgorin's bound on A A', whose entries are exact.
//
// Rounding. If the stored q and v are within e and f of h(x) and h(c), then h(x) . h(c) <= q . v + e |v| + f |x|,
// and q . v is exact in int32. Each row keeps its own e, the sum of:
//  - s, the distance from the row to its int16 sketch x', from which the outline is made (A does not lengthen it);
//  - with axes, the error in r. Its square is off by at most D = (2 |A x'| + s) s plus the rounding of |x|^2 to
//    float32, so r is off by at most D / r and at most the root of D;
//  - the outline's own rounding and clipping, as measured.
// For f, the centres' rounding is measured too, and kCenterError covers float64's share.
#pragma once

#include "centers.h"

namespace pfk {

struct OutlinePlan {
  // Of the outlines' whole numbers, in the filter's space; 0 for no outlines.
  double step = 0;
  // An odd number of orthonormal lines, padded to a multiple of kLanes. Empty for bytes.
  std::vector<double> axes;
  // What a row is expected to cost: see costs.h.
  double cost = 0;
};

inline WholeCenters::Form byteFormOf(const Frame& frame) {
  return frame.sieve.narrowSums ? WholeCenters::Form::NarrowBytes : WholeCenters::Form::Bytes;
}

class Outlines {
 public:
  // The frame's sketch must be int16, and not tiled.
  Outlines(const Frame& frame, size_t centerCount, size_t threads, const OutlinePlan& plan);

  // Outlines the centres. Returns false if they are too far out.
  bool follow(size_t threads, const Centers& centers);

  OutlineTile tileOf(const Chunk& chunk, size_t start) const {
    const size_t at = chunk.at + start;
    return {&words_[at * width], &roundings_[at], sketch_->rowsOf(chunk).norms + start};
  }

  const bool bytes;
  const size_t axisCount;
  // Words in an outline.
  const size_t width;
  FilterCenters centers = {};

 private:
  FilterCenters roundAxes(const std::vector<double>& exact, Buffer<float>& words, double& axisStep);

  const Frame& frame_;
  const std::shared_ptr<const Sketch> sketch_;
  const double step_;
  // No outline is longer.
  double reach_ = 0;
  Buffer<float> words_, roundings_;
  // A, and the centres' images.
  std::vector<double> axes_, images_;
  WholeCenters whole_;
};

}  // namespace pfk
