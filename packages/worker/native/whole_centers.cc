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

WholeCenters::WholeCenters(size_t count, size_t dims, Form form)
    : count_(count),
      dims_(dims),
      form_(form),
      width_(form == Form::Words ? (dims + 1) / 2 : (dims + 3) / 4),
      stride_(roundUp(width_, 2 * kLanes)),
      values_(count * stride_),
      offsets_(count + kPadding),
      halves_(form == Form::NarrowBytes ? count : 0),
      roundings_(count),
      lengths_(count),
      halfLengths_(count) {}

double WholeCenters::byteStep(Form form, double largest, double longest, double rowSteps) {
  // A half is seldom over nine tenths of the longest point. Where one is, `set` tries again.
  return form == Form::Bytes ? largest / 127 : std::max(largest / 64, 0.9 * longest * rowSteps / 32767);
}

template <typename Value>
void WholeCenters::round(size_t index, const Points& points, double step, double rowStep) {
  const double* point = points.values + index * points.stride;
  char* values = reinterpret_cast<char*>(&values_[index * stride_]);
  const double factor = -1 / step;
  double rounding = 0, lengths[2] = {};
  uint32_t sums[2] = {};
  for (size_t j = 0; j < dims_; j++) {
    const double x = point[j] * factor, whole = x + 0x1.8p52 - 0x1.8p52;
    const Value value = Value(whole);
    rounding += (x - whole) * (x - whole);
    lengths[j / 2 % 2] += whole * whole;
    sums[j / 2 % 2] += uint32_t(value);
    std::memcpy(values + j * sizeof value, &value, sizeof value);
  }
  // The rows' bytes are 128 too high. The processor's sums wrap around, so only the final one must fit.
  const uint32_t surplus = form_ == Form::Bytes ? 128 * (sums[0] + sums[1]) : 0;
  const uint32_t offset = uint32_t(points.norms[index] / (2 * step * rowStep)) - surplus;
  const uint16_t halves[2] = {uint16_t(0 - 128 * sums[0]), uint16_t(0 - 128 * sums[1])};
  if (form_ == Form::NarrowBytes) std::memcpy(&halves_[index], halves, sizeof halves);
  std::memcpy(&offsets_[index], &offset, sizeof offset);
  roundings_[index] = rounding;
  lengths_[index] = lengths[0] + lengths[1];
  halfLengths_[index] = std::max(lengths[0], lengths[1]);
}

bool WholeCenters::set(size_t threads, const Points& points, double rowStep, double reach, double rowRounding,
                       FilterCenters& filter) {
  const double longest = points.longest;
  // As fine as the type allows and as keeps every sum within int32, which is checked again after rounding.
  const double ofSums = longest * (longest / 2 + reach) / rowStep;
  const double finest = form_ == Form::Words ? points.largest / 32767 : byteStep(form_, points.largest, longest, reach / rowStep);
  double step = std::max({finest, ofSums / 2e9, rowStep * 0x1p-20});
  const auto greatest = [&](const std::vector<double>& squares) {
    return std::sqrt(*std::max_element(squares.begin(), squares.end())) * step;
  };
  for (;; step *= 1.125) {
    parallelRuns(count_, dims_, threads, [&](size_t first, size_t end) {
      for (size_t index = first; index < end; index++) {
        if (form_ == Form::Words) round<int16_t>(index, points, step, rowStep);
        else round<int8_t>(index, points, step, rowStep);
      }
    });
    if (form_ != Form::NarrowBytes || !(greatest(halfLengths_) / step * reach / rowStep > 32767)) break;
  }
  const double rounding = greatest(roundings_) + points.error;
  filter.values = values_.get();
  filter.offsets = offsets_.get();
  filter.halves = halves_.get();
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
