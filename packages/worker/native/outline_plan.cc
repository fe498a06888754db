#include "outline_plan.h"

#include <cmath>
#include <cstring>

#include "costs.h"
#include "leading_axes.h"
#include "pool.h"

namespace pfk {
namespace {

constexpr size_t kTrialRows = 32;
// With fewer rows, the trial and the centres' outlines would take much of what a sieve saves.
constexpr size_t kFewestRows = 4096;
// Coordinates in an outline on axes: these, and the powers of two between them.
constexpr size_t kShortest = 8, kLongest = 128;
// A sieve must be expected to cost at most this share of a full scan.
constexpr double kWorthwhile = 0.75;

// A few rows, evenly spread, measured against all centres.
class Trial {
 public:
  Trial(const Frame& frame, const Centers& centers, size_t threads)
      : frame_(frame),
        centers_(centers),
        points_(centers.points),
        threads_(threads),
        rows_(kTrialRows * points_.stride),
        norms_(kTrialRows),
        nearest_(kTrialRows, INFINITY),
        products_(centers.count * kTrialRows) {
    for (size_t i = 0; i < kTrialRows; i++) takeRow(i);
    multiply(frame.sieve, threads, points_.values, centers.count, rows_.data(), kTrialRows, points_.stride, products_.data());
    for (size_t at = 0; at < products_.size(); at++) {
      nearest_[at % kTrialRows] = std::min(nearest_[at % kTrialRows], points_.norms[at / kTrialRows] - 2 * products_[at]);
    }
  }

  OutlinePlan inBytes() const {
    double largest = 0, error = INFINITY, rounding = 0, ofCenters = 0, typical = 0;
    for (const double x : rows_) largest = std::max(largest, std::abs(x));
    for (const double norm : norms_) typical += std::sqrt(norm) / kTrialRows;
    // Clipping a few far coordinates may buy a finer step for all. Under narrow sums, a coarser one helps the centres.
    OutlinePlan plan;
    for (double step = largest / 16; step > largest / 1000; step *= 0.9) {
      const double centerStep = WholeCenters::byteStep(byteFormOf(frame_), points_.largest, points_.longest, frame_.sketch->longest / step);
      const double own = roundingAt(step), theirs = centerStep * std::sqrt(double(frame_.dims) / 12);
      if (own * points_.longest + theirs * typical >= error) break;
      error = own * points_.longest + theirs * typical;
      rounding = own, ofCenters = theirs;
      plan.step = step;
    }
    if (plan.step == 0) return {};
    const double pairs = pairsLeft([&](size_t slot, size_t i) {
      return products_[slot * kTrialRows + i] + rounding * points_.longest + ofCenters * std::sqrt(norms_[i]);
    });
    plan.cost = sieveCost(centers_.count, (frame_.dims + 3) / 4, pairs, frame_.sketch->width);
    return plan;
  }

  // `scans` is how often each outline meets each centre.
  OutlinePlan onAxes(size_t longest, size_t scans) const {
    const size_t most = longest - 1, count = centers_.count, line = points_.stride;
    const std::vector<double> axes = leadingAxes(frame_.sieve, threads_, points_.values, count, line, most);
    std::vector<double> ofRows(kTrialRows * most), ofCenters(count * most);
    multiply(frame_.sieve, threads_, axes.data(), most, rows_.data(), kTrialRows, line, ofRows.data());
    multiply(frame_.sieve, threads_, points_.values, count, axes.data(), most, line, ofCenters.data());

    OutlinePlan plan{(frame_.sketch->longest + frame_.sketch->rounding) / 32000, {}, INFINITY};
    std::vector<double> along(products_.size()), rowRests = norms_, centerRests(points_.norms, points_.norms + count);
    for (size_t size = std::min(kShortest, longest), done = 0; size <= longest; done = size - 1, size *= 2) {
      for (size_t slot = 0; slot < count; slot++) {
        for (size_t a = done; a + 1 < size; a++) {
          const double coordinate = ofCenters[slot * most + a];
          centerRests[slot] -= coordinate * coordinate;
          for (size_t i = 0; i < kTrialRows; i++) along[slot * kTrialRows + i] += coordinate * ofRows[a * kTrialRows + i];
        }
      }
      for (size_t at = done * kTrialRows; at < (size - 1) * kTrialRows; at++) rowRests[at % kTrialRows] -= ofRows[at] * ofRows[at];
      const double pairs = pairsLeft([&](size_t slot, size_t i) {
        return along[slot * kTrialRows + i] + std::sqrt(std::max(0., rowRests[i] * centerRests[slot]));
      });
      const double cost = sieveCost(count, scans * size / 2, pairs, frame_.sketch->width);
      if (cost >= plan.cost) continue;
      plan.cost = cost;
      plan.axes.assign(axes.begin(), axes.begin() + (size - 1) * line);
    }
    return plan;
  }

 private:
  void takeRow(size_t i) {
    const Chunk& chunk = frame_.chunks[(2 * i + 1) * frame_.chunks.size() / (2 * kTrialRows)];
    const FilterRows rows = frame_.sketch->rowsOf(chunk);
    const char* values = reinterpret_cast<const char*>(rows.words + i * chunk.count / kTrialRows * rows.width);
    for (size_t j = 0; j < frame_.dims; j++) {
      int16_t whole;
      std::memcpy(&whole, values + j * sizeof whole, sizeof whole);
      const double x = rows_[i * points_.stride + j] = whole * frame_.sketch->step;
      norms_[i] += x * x;
    }
  }

  // How far a row is typically moved by rounding it to bytes.
  double roundingAt(double step) const {
    double sum = 0;
    for (const double x : rows_) {
      const double beyond = std::max(0., std::abs(x) - 127 * step);
      sum += beyond * beyond;
    }
    return std::sqrt(sum / kTrialRows + double(frame_.dims) * step * step / 12);
  }

  // The centres that a row cannot rule out, given an upper bound on its product with each.
  template <typename Bound>
  double pairsLeft(Bound product) const {
    size_t pairs = 0;
    for (size_t slot = 0; slot < centers_.count; slot++) {
      for (size_t i = 0; i < kTrialRows; i++) pairs += points_.norms[slot] - 2 * product(slot, i) <= nearest_[i];
    }
    return double(pairs) / kTrialRows;
  }

  const Frame& frame_;
  const Centers& centers_;
  const WholeCenters::Points& points_;
  const size_t threads_;
  // `nearest_` is the least |c|^2 - 2 x . c, and `products_` are [slot][row].
  std::vector<double> rows_, norms_, nearest_, products_;
};

}  // namespace

OutlinePlan planOutlines(const Frame& frame, const Centers& centers, size_t threads, Pruning pruning, bool fresh) {
  const Sketch& sketch = *frame.sketch;
  if (pruning < Pruning::Best || sketch.step == 0 || sketch.tiled || frame.rows == 0) return {};
  size_t longest = 2;
  while (longest < kLongest && 2 * longest <= std::min(frame.dims, centers.count) / 4) longest *= 2;
  // A fresh row finds a first centre by its outline alone, which takes a second scan and bytes cannot afford.
  const size_t scans = fresh ? 2 : 1;
  const bool bytesPossible = frame.sieve.bytes && !fresh;
  if (pruning == Pruning::Axes) return Trial(frame, centers, threads).onAxes(longest, scans);
  if (pruning == Pruning::Bytes) return bytesPossible ? Trial(frame, centers, threads).inBytes() : OutlinePlan{};

  OutlinePlan best{0, {}, kWorthwhile * double(scanCost(centers.count, sketch.width))};
  const auto mayPay = [&](size_t width) { return sieveCost(centers.count, width, 1, sketch.width) < best.cost; };
  if (frame.rows < kFewestRows || longest < kShortest || !mayPay(scans * kShortest / 2)) return {};
  const Trial trial(frame, centers, threads);
  const auto consider = [&](OutlinePlan plan) {
    if (plan.step > 0 && plan.cost < best.cost) best = std::move(plan);
  };
  consider(trial.onAxes(longest, scans));
  if (bytesPossible && mayPay(sketch.width / 2)) consider(trial.inBytes());
  return best;
}

}  // namespace pfk
