// What goes over a sample in tiles of rows: its transform, and all that measures distances.
#include <algorithm>
#include <atomic>
#include <cmath>

#include "buffer.h"
#include "pool.h"
#include "sample.h"

namespace pfk {
namespace {

// Points that a tile is measured against at a time.
constexpr size_t kPoints = 32;

size_t tilesOf(size_t rows) { return (rows + kTileRows - 1) / kTileRows; }

// For each thread, room for `tiles` tiles of rows, and for a tile's squared distances to kPoints points.
class Tiles {
 public:
  Tiles(const SampleKernel& kernel, size_t work, size_t dims, size_t tiles = 1)
      : threads(kernel.threadsFor(work)), kernel_(kernel), size_(dims * kTileStride),
        room_(kPoints * kTileRows + tiles * size_), memory_(threads * room_) {}

  double* squares(size_t thread) const { return &memory_[thread * room_]; }
  double* lines(size_t thread, size_t slot) const { return squares(thread) + kPoints * kTileRows + slot * size_; }

  Tile load(size_t thread, const Rows& rows, size_t first, size_t slot = 0) const {
    Tile tile{lines(thread, slot), rows.dims, std::min(kTileRows, rows.count - first)};
    kernel_.loops.gather(rows[first], rows.dims, tile);
    return tile;
  }

  // Calls `take(first point, points, squares)` with the tile's squared distances to each run of the points.
  template <typename Take>
  void measure(size_t thread, const Tile& tile, const double* points, size_t count, Take take) const {
    for (size_t first = 0; first < count; first += kPoints) {
      const size_t some = std::min(kPoints, count - first);
      kernel_.exact.toPoints(tile, points + first * tile.dims, some, squares(thread));
      take(first, some, squares(thread));
    }
  }

  const size_t threads;

 private:
  const SampleKernel& kernel_;
  const size_t size_, room_;
  Buffer<double> memory_;
};

double squareBetween(const double* a, const double* b, size_t dims) {
  double sum = 0;
  for (size_t j = 0; j < dims; j++) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

}  // namespace

// Without a metric the columns are independent, so wide rows go in strips that stay in the processor's cache.
void SampleKernel::transform(const Rows& rows, const Transform& steps, double* out) const {
  const size_t strip = steps.metric ? rows.dims : std::min<size_t>(rows.dims, 256);
  const Tiles tiles(*this, rows.count * rows.dims * (8 + (steps.metric ? rows.dims : 0)), strip, 2);
  parallelFor(tilesOf(rows.count), tiles.threads, [&](size_t index, size_t thread) {
    const size_t first = index * kTileRows;
    for (size_t at = 0; at < rows.dims; at += strip) {
      Tile tile{tiles.lines(thread, 0), std::min(strip, rows.dims - at), std::min(kTileRows, rows.count - first)};
      loops.gather(rows[first] + at, rows.dims, tile);
      exact.transformColumns(tile, {steps.low + at, steps.high + at, steps.logShift + at, steps.offset + at, steps.factor + at, nullptr});
      if (steps.metric) exact.applyMetric(tile, steps.metric, tiles.lines(thread, 1));
      const double* lines = tiles.lines(thread, steps.metric ? 1 : 0);
      for (size_t i = 0; i < tile.count; i++) {
        for (size_t j = 0; j < tile.dims; j++) out[(first + i) * rows.dims + at + j] = lines[j * kTileStride + i];
      }
    }
  });
}

// Every row meets the points in ascending order, so that ties go to the lowest. Among wide rows, a pair is measured once:
// a panel of points is measured against itself and the later rows, and then looks through those squares for its own.
void SampleKernel::neighbours(const Rows& rows, const Rows& points, bool among, size_t count, int32_t* indexes,
                              double* squares) const {
  constexpr size_t kPanel = 2 * kTileRows, kWide = 32;
  std::fill_n(indexes, rows.count * count, -1);
  std::fill_n(squares, rows.count * count, INFINITY);
  const auto offer = [&](size_t row, size_t first, size_t some, const double* found, size_t stride) {
    double* square = squares + row * count;
    int32_t* which = indexes + row * count;
    for (size_t p = 0; p < some; p++) {
      const double own = found[p * stride];
      if (!(own < square[count - 1]) || (among && first + p == row)) continue;
      size_t at = count - 1;
      for (; at > 0 && own < square[at - 1]; at--) square[at] = square[at - 1], which[at] = which[at - 1];
      square[at] = own;
      which[at] = int32_t(first + p);
    }
  };
  const bool once = among && rows.dims >= kWide;
  const size_t panel = once ? kPanel : points.count, width = tilesOf(rows.count) * kTileRows;
  const Tiles tiles(*this, rows.count * points.count * (rows.dims + 4), rows.dims);
  Buffer<double> kept(once ? panel * width : 1);
  for (size_t from = 0; from < points.count; from += panel) {
    const size_t end = std::min(points.count, from + panel);
    parallelFor(tilesOf(rows.count - from), tiles.threads, [&](size_t index, size_t thread) {
      const size_t start = from + index * kTileRows;
      const Tile tile = tiles.load(thread, rows, start);
      tiles.measure(thread, tile, points[from], end - from, [&](size_t first, size_t some, const double* found) {
        for (size_t i = 0; i < tile.count; i++) offer(start + i, from + first, some, found + i, kTileRows);
        for (size_t p = 0; once && p < some; p++) std::copy_n(found + p * kTileRows, tile.count, &kept[(first + p) * width + start]);
      });
    });
    if (end == points.count) break;
    parallelFor(panel, tiles.threads, [&](size_t p, size_t) { offer(from + p, end, rows.count - end, &kept[p * width + end], 1); });
  }
}

void SampleKernel::distanceSums(const Rows& rows, const Rows& points, const int32_t* labels, size_t k, double* out) const {
  const Tiles tiles(*this, rows.count * points.count * (rows.dims + 8), rows.dims);
  Buffer<double> scratch(tiles.threads * k * kTileRows);
  parallelFor(tilesOf(rows.count), tiles.threads, [&](size_t index, size_t thread) {
    const Tile tile = tiles.load(thread, rows, index * kTileRows);
    double* sums = &scratch[thread * k * kTileRows];
    std::fill_n(sums, k * kTileRows, 0);
    tiles.measure(thread, tile, points.values, points.count, [&](size_t first, size_t some, const double* found) {
      for (size_t p = 0; p < some; p++) {
        exact.addRoots(found + p * kTileRows, points.weights + first + p, 1, sums + labels[first + p] * kTileRows);
      }
    });
    for (size_t i = 0; i < tile.count; i++) {
      for (size_t c = 0; c < k; c++) out[(index * kTileRows + i) * k + c] = sums[c * kTileRows + i];
    }
  });
}

void SampleKernel::seed(const std::vector<Rows>& samples, size_t k, size_t trials, const double* draws, int32_t* out) const {
  size_t most = 0, dims = samples[0].dims;
  for (const Rows& rows : samples) most = std::max(most, rows.count);
  const Tiles tiles(*this, samples.size() * most * (dims + 4) * k * trials, dims, tilesOf(most));
  const size_t room = (trials + 2) * most + trials * (dims + 1);
  Buffer<double> scratch(tiles.threads * room);
  parallelFor(samples.size(), tiles.threads, [&](size_t index, size_t thread) {
    const Rows& rows = samples[index];
    double *costs = &scratch[thread * room], *running = costs + most, *tried = running + most;
    double *points = tried + trials * most, *totals = points + trials * dims;
    for (size_t t = 0; t < tilesOf(rows.count); t++) tiles.load(thread, rows, t * kTileRows, t);
    std::fill_n(costs, rows.count, INFINITY);
    for (size_t center = 0; center < k; center++) {
      const size_t count = center == 0 ? 1 : trials;
      const double* chances = center == 0 ? rows.weights : costs;
      double total = 0;
      for (size_t row = 0; row < rows.count; row++) running[row] = total += chances[row];
      const auto drawn = [&](size_t trial) {
        return std::upper_bound(running, running + rows.count - 1, draws[(index * k + center) * trials + trial] * total) - running;
      };
      for (size_t trial = 0; trial < count; trial++) std::copy_n(rows[drawn(trial)], dims, points + trial * dims);
      std::fill_n(totals, count, 0);
      for (size_t start = 0; start < rows.count; start += kTileRows) {
        const Tile tile{tiles.lines(thread, start / kTileRows), dims, std::min(kTileRows, rows.count - start)};
        tiles.measure(thread, tile, points, count, [&](size_t first, size_t some, const double* found) {
          for (size_t p = 0; p < some; p++) {
            double *own = tried + (first + p) * most + start, sum = totals[first + p];
            for (size_t i = 0; i < tile.count; i++) {
              sum += own[i] = std::min(costs[start + i], rows.weights[start + i] * found[p * kTileRows + i]);
            }
            totals[first + p] = sum;
          }
        });
      }
      const size_t best = std::min_element(totals, totals + count) - totals;
      out[index * k + center] = int32_t(drawn(best));
      std::copy_n(tried + best * most, rows.count, costs);
    }
  });
}

// The rows of a pass are labelled in blocks, by any thread. The one that ends its last block adds them up, in order.
void SampleKernel::assign(const std::vector<Pass>& passes, double* out) const {
  constexpr size_t kBlockRows = 4 * kTileRows;
  struct State {
    std::atomic<size_t> rowsLeft, moved{0};
    std::vector<double> squares, totals;
  };
  std::vector<State> states(passes.size());
  std::vector<std::pair<size_t, size_t>> blocks;
  size_t work = 0, dims = 0;
  for (size_t index = 0; index < passes.size(); index++) {
    const Pass& pass = passes[index];
    for (size_t first = 0; first < pass.rows.count; first += kBlockRows) blocks.emplace_back(index, first);
    states[index].rowsLeft = pass.rows.count;
    states[index].squares.resize(pass.rows.count);
    states[index].totals.resize(3 * pass.k);
    work += pass.rows.count * (pass.rows.dims + 2) * (pass.k + 4);
    dims = std::max(dims, pass.rows.dims);
  }
  const Tiles tiles(*this, work, dims);
  parallelFor(blocks.size(), tiles.threads, [&](size_t block, size_t thread) {
    const size_t index = blocks[block].first, begin = blocks[block].second;
    const Pass& pass = passes[index];
    const Rows& rows = pass.rows;
    State& state = states[index];
    const size_t end = std::min(rows.count, begin + kBlockRows);
    size_t moved = 0;
    for (size_t start = begin; start < end; start += kTileRows) {
      const Tile tile = tiles.load(thread, rows, start);
      double best[kTileRows], which[kTileRows] = {};
      std::fill_n(best, kTileRows, INFINITY);
      tiles.measure(thread, tile, pass.centers, pass.k,
                    [&](size_t first, size_t some, const double* found) { loops.keepBest(found, first, some, best, which); });
      for (size_t i = 0; i < tile.count; i++) {
        moved += pass.labels[start + i] != int32_t(which[i]);
        pass.labels[start + i] = int32_t(which[i]);
        state.squares[start + i] = best[i];
      }
    }
    state.moved += moved;
    if ((state.rowsLeft -= end - begin) > 0) return;
    std::fill_n(pass.means, pass.k * rows.dims, 0);
    loops.addRows(rows.values, rows.weights, pass.labels, rows.count, rows.dims, pass.means, state.totals.data());
    for (size_t c = 0, at = 0; c < pass.k; c++) {
      const double weight = state.totals[3 * c + 1];
      for (size_t j = 0; j < rows.dims; j++, at++) pass.means[at] = weight > 0 ? pass.means[at] / weight : pass.centers[at];
    }
    double cost = 0;
    for (size_t row = 0; row < rows.count; row++) cost += rows.weights[row] * state.squares[row];
    out[2 * index] = double(state.moved);
    out[2 * index + 1] = cost;
  });
}

void SampleKernel::reassign(const Rows& rows, const RoundModels& models, double margin, int32_t* labels) const {
  constexpr size_t kBlockRows = 16 * kTileRows;
  const size_t dims = rows.dims;
  const Tiles tiles(*this, rows.count * (dims + 2) * (models.k / 8 + 8), dims, 2);
  parallelFor((rows.count + kBlockRows - 1) / kBlockRows, tiles.threads, [&](size_t block, size_t thread) {
    // The rows that are away from home are gathered, and measured against all clusters a tile at a time.
    size_t away[kTileRows], count = 0;
    double best[kTileRows], ownSteepness[kTileRows], *gathered = tiles.lines(thread, 1);
    const size_t end = std::min(rows.count, (block + 1) * kBlockRows);
    for (size_t row = block * kBlockRows; row < end; row++) {
      const int32_t own = labels[row];
      const double square = squareBetween(rows[row], models.means + own * dims, dims);
      if (!(square < models.homes[own])) {
        best[count] = models.levels[own] - square * models.steepness[own] + margin;
        ownSteepness[count] = models.steepness[own];
        std::copy_n(rows[row], dims, gathered + count * dims);
        away[count++] = row;
      }
      if (count < (row + 1 == end ? 1 : kTileRows)) continue;
      const Tile tile = tiles.load(thread, {gathered, nullptr, count, dims}, 0);
      tiles.measure(thread, tile, models.means, models.k, [&](size_t first, size_t some, const double* found) {
        for (size_t c = first; c < first + some; c++, found += kTileRows) {
          const double top = models.levels[c], steepness = models.steepness[c];
          for (size_t i = 0; i < count; i++) {
            const double level = top - found[i] * steepness;
            if ((level > best[i]) & (steepness < ownSteepness[i])) best[i] = level, labels[away[i]] = int32_t(c);
          }
        }
      });
      count = 0;
    }
  });
}

}  // namespace pfk
