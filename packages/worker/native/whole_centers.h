#pragma once

#include "frame.h"

namespace pfk {

// Points in whole multiples of one step, for products with rows that are whole numbers too. Those sums are
// exact, so the only errors are the rows' rounding times a point's length, and the reverse.
class WholeCenters {
 public:
  // Without VNNI, products of bytes are summed in two int16 halves. Two products must then fit one, so a point's
  // bytes are at most 64, and so must each half's final sum, which is at most the product of two lengths.
  enum class Form { Words, Bytes, NarrowBytes };

  WholeCenters(size_t count, size_t dims, Form form);

  // The finest step for bytes, given a point's largest coordinate and its length, and a row's length in its own steps.
  static double byteStep(Form form, double largest, double longest, double rowSteps);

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
  const Form form_;
  // In words.
  const size_t width_, stride_;
  Buffer<float> values_, offsets_, halves_;
  // Squared, and in steps. The last is that of a point's longer half.
  std::vector<double> roundings_, lengths_, halfLengths_;
};

// A float64 distance as float32 bounds in the filter's space.
float boundAbove(double distance, double unit);
float boundBelow(double distance, double unit);

}  // namespace pfk
