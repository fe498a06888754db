#include "whole_centers.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "pool.h"

namespace pfk {

constexpr double kFarthestBound = 0x1p100;

float boundAbove(double distance, double unit) {
  const double bound = distance * unit * (1 + 0x1p-21) + 0x1p-50;
  return bound < kFarthestBound ? float(bound) : INFINITY;
}

float boundBelow(double distance, double unit) { return float(std::min(distance * unit * (1 - 0x1p-21), kFarthestBound)); }

WholeCenters::WholeCenters(size_t count, size_t dims, bool bytes)
    : count_(count),
      dims_(dims),
      bytes_(bytes),
      width_(bytes ? (dims + 3) / 4 : (dims + 1) / 2),
      stride_(roundUp(width_, 2 * kLanes)),
      values_(count * stride_),
      offsets_(count + kPadding),
      roundings_(count),
      lengths_(count) {}

template <typename Value>
void WholeCenters::round(size_t index, const Points& points, double step, double rowStep) {
  const double* point = points.values + index * points.stride;
  char* values = reinterpret_cast<char*>(&values_[index * stride_]);
  const double factor = -1 / step;
  double rounding = 0, length = 0;
  uint32_t sum = 0;
  for (size_t j = 0; j < dims_; j++) {
    const double x = point[j] * factor, whole = x + 0x1.8p52 - 0x1.8p52;
    const Value value = Value(whole);
    rounding += (x - whole) * (x - whole);
    length += whole * whole;
    sum += uint32_t(value);
    std::memcpy(values + j * sizeof value, &value, sizeof value);
  }
  // The rows' bytes are 128 too high. The processor's sums wrap around, so only the final one must fit.
  const uint32_t offset = uint32_t(points.norms[index] / (2 * step * rowStep)) - (bytes_ ? 128 * sum : 0);
  std::memcpy(&offsets_[index], &offset, sizeof offset);
  roundings_[index] = rounding;
  lengths_[index] = length;
}

bool WholeCenters::set(size_t threads, const Points& points, double rowStep, double reach, double rowRounding,
                       FilterCenters& filter) {
  const double longest = points.longest;
  // As fine as the type allows and as keeps every sum within int32, which is checked again after rounding.
  const double ofSums = longest * (longest / 2 + reach) / rowStep;
  const double step = std::max({points.largest / (bytes_ ? 127 : 32767), ofSums / 2e9, rowStep * 0x1p-20});
  parallelRuns(count_, dims_, threads, [&](size_t first, size_t end) {
    for (size_t index = first; index < end; index++) {
      if (bytes_) round<int8_t>(index, points, step, rowStep);
      else round<int16_t>(index, points, step, rowStep);
    }
  });
  const auto greatest = [&](const std::vector<double>& squares) {
    return std::sqrt(*std::max_element(squares.begin(), squares.end())) * step;
  };
  const double rounding = greatest(roundings_) + points.error;
  filter.values = values_.get();
  filter.offsets = offsets_.get();
  filter.width = width_;
  filter.stride = stride_;
  filter.whole = true;
  filter.scale = float(2 * step * rowStep);
  filter.longest = boundAbove(longest + rounding, 1);
  filter.epsilon = 0x1p-20f;
  filter.slope = boundAbove(2 * rounding, 1);
  filter.floor = boundAbove(2 * rowRounding * (longest + rounding) + 2 * filter.scale, 1);
  return (longest * longest / 2 + reach * greatest(lengths_)) / (step * rowStep) < 2.1e9;
}

}  // namespace pfk
