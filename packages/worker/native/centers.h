#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "sketch.h"
#include "whole_centers.h"

namespace pfk {

// Slots in which each centre has its own number.
inline std::vector<int32_t> inOrder(size_t count) {
  std::vector<int32_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

// The centres of one pass, in the forms that the loops read. They are kept in slots, with near
// centres next to each other, and a group is a run of `groupSize` slots.
class Centers {
 public:
  Centers(const Frame& frame, std::vector<int32_t> order, size_t groupSize);

  // Takes new positions, given in order of centre, and notes how far each has moved.
  void update(size_t threads, const double* positions);

  size_t firstSlot(size_t group) const { return group * groupSize; }
  size_t endSlot(size_t group) const { return std::min(count, firstSlot(group + 1)); }

  const double* position(size_t slot) const { return &positions_[slot * frame_.dims]; }

  // The centre in each slot.
  std::vector<int32_t> order;
  const size_t count, groupSize, groups;
  std::vector<uint32_t> groupOf;

  // One padded float64 line for each coordinate. Wide rows do without.
  const size_t lineStride;
  Buffer<double> lines;

  // By slot, in the filter's space, padded with zeros to a multiple of kLanes.
  WholeCenters::Points points = {};
  FilterCenters filter = {};
  // False when a centre is too far out for the filter.
  bool filterable = false;
  std::vector<float> drift, groupDrift;

 private:
  void place(size_t slot, const double* position);
  void narrow();

  const Frame& frame_;
  WholeCenters whole_;
  Buffer<float> values_, offsets_;
  Buffer<double> positions_, shifted_;
  std::vector<double> norms_, largest_;
};

}  // namespace pfk
