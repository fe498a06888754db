#include "centers.h"

#include <cmath>

#include "pool.h"

namespace pfk {
namespace {

// Its square, and its product with any row, are far from float32's overflow.
constexpr double kLongestCenter = 0x1p56;

// Covers underflow.
constexpr float kTinySquare = 0x1p-100f;

}  // namespace

Centers::Centers(const Frame& frame, std::vector<int32_t> slots, size_t size)
    : order(std::move(slots)),
      count(order.size()),
      groupSize(size),
      groups((count + size - 1) / size),
      groupOf(count),
      lineStride(roundUp(count, 2 * kLanes) + kLanes),
      lines(frame.wide() ? 0 : frame.dims * lineStride + kPadding),
      drift(count),
      groupDrift(groups),
      frame_(frame),
      whole_(count, frame.dims, WholeCenters::Form::Words),
      positions_(count * frame.dims + kPadding),
      shifted_(count * roundUp(frame.dims, kLanes)),
      norms_(count),
      largest_(count) {
  for (size_t slot = 0; slot < count; slot++) groupOf[slot] = uint32_t(slot / size);
  points = {shifted_.get(), roundUp(frame.dims, kLanes), norms_.data(), 0, 0, 0};
}

void Centers::place(size_t slot, const double* position) {
  const size_t dims = frame_.dims;
  const double *shift = frame_.sketch->shift.data(), unit = frame_.sketch->unit;
  double *previous = &positions_[slot * dims], *shifted = &shifted_[slot * points.stride];
  double moved = 0, norm = 0, largest = 0;
  for (size_t j = 0; j < dims; j++) {
    const double x = (position[j] - shift[j]) * unit;
    moved += (position[j] - previous[j]) * (position[j] - previous[j]);
    norm += x * x;
    largest = std::max(largest, std::abs(x));
    previous[j] = position[j];
    shifted[j] = x;
  }
  for (size_t j = 0; lines.get() && j < dims; j++) lines[j * lineStride + slot] = position[j];
  norms_[slot] = norm;
  largest_[slot] = largest;
  drift[slot] = moved == 0 ? 0 : boundAbove(std::sqrt(moved), unit);
}

void Centers::update(size_t threads, const double* positions) {
  const Sketch& sketch = *frame_.sketch;
  parallelRuns(count, frame_.dims, threads, [&](size_t first, size_t end) {
    for (size_t slot = first; slot < end; slot++) place(slot, positions + order[slot] * frame_.dims);
  });
  for (size_t group = 0; group < groups; group++) {
    groupDrift[group] = *std::max_element(drift.data() + firstSlot(group), drift.data() + endSlot(group));
  }
  points.longest = std::sqrt(*std::max_element(norms_.begin(), norms_.end()));
  points.largest = *std::max_element(largest_.begin(), largest_.end());
  filter.count = count;
  filter.groupSize = groupSize;
  filterable = points.longest < kLongestCenter && frame_.dims < 100000;
  if (!filterable) return;
  if (sketch.step == 0) return narrow();
  filterable = whole_.set(threads, points, sketch.step, sketch.longest + sketch.rounding, sketch.rounding, filter);
}

void Centers::narrow() {
  const size_t width = frame_.dims, stride = roundUp(width, 2 * kLanes);
  if (!values_.get()) {
    values_ = Buffer<float>(count * stride);
    offsets_ = Buffer<float>(count + kPadding);
  }
  for (size_t slot = 0; slot < count; slot++) {
    offsets_[slot] = float(norms_[slot]);
    for (size_t j = 0; j < width; j++) values_[slot * stride + j] = -2 * float(shifted_[slot * points.stride + j]);
  }
  // One rounding for each term of a dot product, and a few for narrowing and for the last additions.
  const float epsilon = 1.1f * float(width + 8) * 0x1p-24f;
  filter = {values_.get(), offsets_.get(), width, stride, count, groupSize, false, 1, boundAbove(points.longest, 1),
            epsilon, 0, kTinySquare};
}

}  // namespace pfk
