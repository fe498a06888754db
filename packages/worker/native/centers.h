#pragma once

#include <algorithm>
#include <vector>

#include "sketch.h"

namespace pfk {

// The centres of one pass, in the forms that the loops read. They are kept in slots, with near
// centres next to each other, and a group is a run of `groupSize` slots.
class Centers {
 public:
  Centers(const Frame& frame, std::vector<int32_t> order, size_t groupSize);

  // Takes new positions, given in order of centre, and notes how far each has moved.
  void update(const double* positions);

  size_t firstSlot(size_t group) const { return group * groupSize; }
  size_t endSlot(size_t group) const { return std::min(count, firstSlot(group + 1)); }

  const double* position(size_t slot) const { return &previous_[slot * frame_.dims]; }

  // The centre in each slot.
  const std::vector<int32_t> order;
  const size_t count, groupSize, groups;
  std::vector<uint32_t> groupOf;

  // One padded float64 line for each coordinate.
  const size_t lineStride;
  Buffer<double> lines;

  FilterCenters filter = {};
  // False when a centre is too far out for the filter.
  bool filterable = false;
  std::vector<float> drift, groupDrift;

 private:
  void narrow(const Sketch&);
  void quantise(const Sketch&, double longest, double largest);

  const Frame& frame_;
  Buffer<float> values_, offsets_;
  // By slot, in the job's space and in the filter's, with the squared lengths of the latter.
  std::vector<double> previous_, shifted_, norms_;
};

// A float64 distance as float32 bounds in the filter's space.
float boundAbove(double distance, double unit);
float boundBelow(double distance, double unit);

}  // namespace pfk
