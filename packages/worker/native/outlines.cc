#include "outlines.h"

#include <cmath>
#include <cstring>

#include "pool.h"

namespace pfk {
namespace {

// Of a centre's length. With up to 100,000 columns and 127 axes, float64 puts |A c|^2 off by under 2^-31 |c|^2.
constexpr double kCenterError = 0x1p-15;

}  // namespace

Outlines::Outlines(const Frame& frame, size_t centerCount, size_t threads, const OutlinePlan& plan)
    : bytes(plan.axes.empty()),
      axisCount(plan.axes.size() / roundUp(frame.dims, kLanes)),
      width(bytes ? (frame.dims + 3) / 4 : (axisCount + 1) / 2),
      frame_(frame),
      sketch_(frame.sketch),
      step_(plan.step),
      words_(frame.paddedRows * width),
      roundings_(frame.paddedRows),
      images_(bytes ? 0 : centerCount * (axisCount + 1)),
      whole_(centerCount, bytes ? frame.dims : axisCount + 1, bytes ? byteFormOf(frame) : WholeCenters::Form::Words) {
  Buffer<float> axisWords;
  double axisStep = 0;
  const FilterCenters axes = roundAxes(plan.axes, axisWords, axisStep);
  const auto tiles = perThread<float>(threads, (sketch_->width + kPadding) * kTileRows);
  std::vector<float> worst(frame.chunks.size());
  parallelFor(frame.chunks.size(), threads, [&](size_t index, size_t thread) {
    const Chunk& chunk = frame.chunks[index];
    for (size_t start = 0; start < chunk.count; start += kTileRows) {
      const OutlineSource source{sketch_->rowsOf(chunk), start, std::min(kTileRows, chunk.count - start), sketch_->step, sketch_->rounding};
      if (bytes) frame.sieve.outlineInBytes(source, step_, tileOf(chunk, start), tiles[thread].get());
      else frame.sieve.outlineOnAxes(source, axes, axisStep, step_, tileOf(chunk, start), tiles[thread].get());
    }
    worst[index] = *std::max_element(&roundings_[chunk.at], &roundings_[chunk.at] + chunk.count);
  });
  reach_ = sketch_->longest + *std::max_element(worst.begin(), worst.end());
}

// Sets `axes_` to whole multiples of `axisStep`, and gives those numbers in the form of centres.
FilterCenters Outlines::roundAxes(const std::vector<double>& exact, Buffer<float>& words, double& axisStep) {
  const size_t line = roundUp(frame_.dims, kLanes), stride = line / 2;
  // Rounding at most doubles an entry and adds at most 160 to the length, so no product with a row overflows.
  const double room = 2e9 * sketch_->step / (sketch_->longest + sketch_->rounding);
  const double length = std::min(32000., std::max(room - 160, room / 2));
  // The zeros after the axes serve as their offsets.
  words = Buffer<float>(axisCount * stride + axisCount);
  axes_.resize(exact.size());
  for (size_t at = 0; at < exact.size(); at++) {
    const int16_t whole = int16_t(axes_[at] = std::nearbyint(exact[at] * length));
    std::memcpy(reinterpret_cast<char*>(words.get()) + at * sizeof whole, &whole, sizeof whole);
  }
  std::vector<double> gram(axisCount * axisCount);
  frame_.sieve.products(axes_.data(), axisCount, axes_.data(), axisCount, line, gram.data(), axisCount);
  double greatest = 1;
  for (size_t a = 0; a < axisCount; a++) {
    double sum = 0;
    for (size_t b = 0; b < axisCount; b++) sum += std::abs(gram[a * axisCount + b]);
    greatest = std::max(greatest, sum);
  }
  axisStep = (1 - 0x1p-30) / std::sqrt(greatest);
  for (double& value : axes_) value *= axisStep;
  return {words.get(), words.get() + axisCount * stride, sketch_->width, stride, axisCount, axisCount, true, 0, 0, 0, 0, 0};
}

bool Outlines::follow(size_t threads, const Centers& source) {
  WholeCenters::Points points = source.points;
  if (!bytes) {
    const size_t size = axisCount + 1;
    parallelRuns(source.count, points.stride * size / kLanes, threads, [&](size_t first, size_t end) {
      frame_.sieve.products(points.values + first * points.stride, end - first, axes_.data(), axisCount, points.stride,
                            &images_[first * size], size);
      for (size_t slot = first; slot < end; slot++) {
        double* image = &images_[slot * size];
        double rest = points.norms[slot];
        for (size_t a = 0; a < axisCount; a++) rest -= image[a] * image[a];
        image[axisCount] = std::sqrt(std::max(rest, 0.));
      }
    });
    points = {images_.data(), size, points.norms, points.longest, points.longest * 1.001, points.longest * kCenterError};
  }
  centers.count = source.count;
  centers.groupSize = source.groupSize;
  return whole_.set(threads, points, step_, reach_, 0, centers);
}

}  // namespace pfk
