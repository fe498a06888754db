#include "centers.h"

#include <cmath>
#include <cstring>

namespace pfk {
namespace {

// Its square, and its product with any row, are far from float32's overflow.
constexpr double kLongestCenter = 0x1p56;
constexpr double kFarthestBound = 0x1p100;

// Covers underflow.
constexpr float kTinySquare = 0x1p-100f;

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
      offsets_(count + kPadding),
      previous_(count * frame.dims),
      shifted_(count * frame.dims),
      norms_(count) {
  for (size_t slot = 0; slot < count; slot++) groupOf[slot] = uint32_t(slot / size);
}

void Centers::update(const double* positions) {
  const Sketch& sketch = *frame_.sketch;
  const size_t dims = frame_.dims;
  double longest = 0, largest = 0;
  std::fill(groupDrift.begin(), groupDrift.end(), 0.f);
  for (size_t slot = 0; slot < count; slot++) {
    const double* position = positions + order[slot] * dims;
    double* previous = &previous_[slot * dims];
    double moved = 0, norm = 0;
    for (size_t j = 0; j < dims; j++) {
      const double x = (position[j] - sketch.shift[j]) * sketch.unit;
      moved += (position[j] - previous[j]) * (position[j] - previous[j]);
      norm += x * x;
      largest = std::max(largest, std::abs(x));
      lines[j * lineStride + slot] = previous[j] = position[j];
      shifted_[slot * dims + j] = x;
    }
    norms_[slot] = norm;
    longest = std::max(longest, std::sqrt(norm));
    drift[slot] = moved == 0 ? 0 : boundAbove(std::sqrt(moved), sketch.unit);
    groupDrift[groupOf[slot]] = std::max(groupDrift[groupOf[slot]], drift[slot]);
  }
  filter = {values_.get(), offsets_.get(), sketch.width, roundUp(dims, 2 * kLanes), count, groupSize, sketch.step > 0,
            1, boundAbove(longest, 1), 0, 0, kTinySquare};
  filterable = longest < kLongestCenter && dims < 100000;
  if (!filterable) return;
  if (filter.whole) quantise(sketch, longest, largest);
  else narrow(sketch);
}

void Centers::narrow(const Sketch& sketch) {
  for (size_t slot = 0; slot < count; slot++) {
    offsets_[slot] = float(norms_[slot]);
    for (size_t j = 0; j < sketch.width; j++) values_[slot * filter.stride + j] = -2 * float(shifted_[slot * sketch.width + j]);
  }
  // One rounding for each term of a dot product, and a few for narrowing and for the last additions.
  filter.epsilon = 1.1f * float(sketch.width + 8) * 0x1p-24f;
}

// The sums are exact, so the only errors are the rows' rounding times a centre's length, and the reverse.
void Centers::quantise(const Sketch& sketch, double longest, double largest) {
  const size_t dims = frame_.dims;
  const double reach = sketch.longest + sketch.rounding;
  // As fine as int16 allows and as keeps every sum within int32, which is checked again after rounding.
  const double ofSums = longest * (longest / 2 + reach) / sketch.step;
  const double step = std::max({largest / 32767, ofSums / 2e9, sketch.step * 0x1p-20});
  double worst = 0, longestWhole = 0;
  for (size_t slot = 0; slot < count; slot++) {
    char* values = reinterpret_cast<char*>(&values_[slot * filter.stride]);
    double rounding = 0, norm = 0;
    for (size_t j = 0; j < dims; j++) {
      const double x = shifted_[slot * dims + j] * (-1 / step), whole = x + 0x1.8p52 - 0x1.8p52;
      const int16_t value = int16_t(whole);
      rounding += (x - whole) * (x - whole);
      norm += whole * whole;
      std::memcpy(values + j * sizeof value, &value, sizeof value);
    }
    const int32_t offset = int32_t(norms_[slot] / (2 * step * sketch.step));
    std::memcpy(&offsets_[slot], &offset, sizeof offset);
    worst = std::max(worst, rounding);
    longestWhole = std::max(longestWhole, norm);
  }
  const double rounding = std::sqrt(worst) * step;
  filterable = (longest * longest / 2 + reach * std::sqrt(longestWhole) * step) / (step * sketch.step) < 2.1e9;
  filter.scale = float(2 * step * sketch.step);
  filter.epsilon = 0x1p-20f;
  filter.slope = boundAbove(2 * rounding, 1);
  filter.floor = boundAbove(2 * sketch.rounding * (longest + rounding) + 2 * filter.scale, 1);
}

}  // namespace pfk
