#include "centers.h"

#include <cmath>

namespace pfk {
namespace {

// Its square, and its product with any row, are far from float32's overflow.
constexpr double kLongestCenter = 0x1p56;
constexpr double kFarthestBound = 0x1p100;

size_t roundUp(size_t count, size_t step) { return (count + step - 1) / step * step; }

}  // namespace

float boundAbove(double distance, double unit) {
  const double bound = distance * unit * (1 + 0x1p-21) + 0x1p-50;
  return bound < kFarthestBound ? float(bound) : INFINITY;
}

float boundBelow(double distance, double unit) { return float(std::min(distance * unit * (1 - 0x1p-21), kFarthestBound)); }

Centers::Centers(const Frame& frame, std::vector<int32_t> slots, size_t size)
    : order(std::move(slots)),
      count(order.size()),
      groupSize(size),
      groups((count + size - 1) / size),
      groupOf(count),
      lineStride(roundUp(count, 2 * kLanes) + kLanes),
      lines(frame.dims * lineStride + kPadding),
      drift(count),
      groupDrift(groups),
      frame_(frame),
      values_(count * roundUp(frame.dims, 2 * kLanes)),
      norms_(count),
      previous_(count * frame.dims) {
  for (size_t slot = 0; slot < count; slot++) groupOf[slot] = uint32_t(slot / size);
  // One rounding for each term of a dot product, and a few for narrowing and for the last additions.
  const float epsilon = 1.1f * float(frame.dims + 8) * 0x1p-24f;
  filter = {values_.get(), norms_.data(), frame.dims, roundUp(frame.dims, 2 * kLanes), 0, epsilon};
}

void Centers::update(const double* positions) {
  const size_t dims = frame_.dims;
  double longest = 0;
  std::fill(groupDrift.begin(), groupDrift.end(), 0.f);
  for (size_t slot = 0; slot < count; slot++) {
    const double* position = positions + order[slot] * dims;
    double* previous = &previous_[slot * dims];
    double moved = 0, norm = 0;
    for (size_t j = 0; j < dims; j++) {
      const double x = (position[j] - frame_.shift[j]) * frame_.unit;
      moved += (position[j] - previous[j]) * (position[j] - previous[j]);
      norm += x * x;
      lines[j * lineStride + slot] = previous[j] = position[j];
      values_[slot * filter.stride + j] = -2 * float(std::clamp(x, -kLongestCenter, kLongestCenter));
    }
    longest = std::max(longest, std::sqrt(norm));
    norms_[slot] = float(std::min(norm, kLongestCenter * kLongestCenter));
    drift[slot] = moved == 0 ? 0 : boundAbove(std::sqrt(moved), frame_.unit);
    groupDrift[groupOf[slot]] = std::max(groupDrift[groupOf[slot]], drift[slot]);
  }
  filter.longest = boundAbove(longest, 1);
  filterable = longest < kLongestCenter && filter.epsilon < 0.01f;
}

}  // namespace pfk
