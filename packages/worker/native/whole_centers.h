#pragma once

#include "frame.h"

namespace pfk {

// Points in whole multiples of one step, for products with rows that are whole numbers too. Those sums are
// exact, so the only errors are the rows' rounding times a point's length, and the reverse.
class WholeCenters {
 public:
  WholeCenters(size_t count, size_t dims, bool bytes);

  struct Points {
    const double* values;  // Lines of `stride` values.
    size_t stride;
    const double* norms;
    // No point is longer, has a larger coordinate, or lies farther from where it should.
    double longest, largest, error;
  };

  // For rows in multiples of `rowStep` that are no longer than `reach`, and within `rowRounding` of the true
  // ones. Returns false if a sum could overflow.
  bool set(size_t threads, const Points&, double rowStep, double reach, double rowRounding, FilterCenters&);

 private:
  template <typename Value>
  void round(size_t index, const Points&, double step, double rowStep);

  const size_t count_, dims_;
  const bool bytes_;
  // In words.
  const size_t width_, stride_;
  Buffer<float> values_, offsets_;
  // Squared, and in steps.
  std::vector<double> roundings_, lengths_;
};

// A float64 distance as float32 bounds in the filter's space.
float boundAbove(double distance, double unit);
float boundBelow(double distance, double unit);

}  // namespace pfk
