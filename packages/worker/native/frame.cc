#include "frame.h"

#include <algorithm>
#include <limits>

#include "mover.h"
#include "pool.h"

namespace pfk {
namespace {

// Points measured against a tile in one go; their distances stay in the first-level cache.
constexpr size_t kPointsAtOnce = 32;
// A chunk's float32 rows fit the second-level cache, since the filter may read them several times.
constexpr size_t kChunkCells = 128 * 1024, kFewestTiles = 4;

}  // namespace

void Frame::addPiece(std::vector<Column> columns, size_t count, const double* weights, const double* scales) {
  columns_.push_back(std::move(columns));
  pieces_.emplace_back(new Piece{columns_.back().data(), dims, rows, weights, scales});
  // A lone small piece is cut finer, so that several threads can share it.
  const size_t most = rows == 0 && count < 2 * kFewestTiles * kTileRows ? 1 : 32;
  const size_t step = std::min(std::max(kChunkCells / dims / kTileRows, kFewestTiles), wide() ? most : 32) * kTileRows;
  for (size_t first = 0; first < count; first += step) {
    chunks.push_back({pieces_.back().get(), first, std::min(step, count - first), paddedRows});
    paddedRows += chunks.back().stride();
    longestChunk = std::max(longestChunk, chunks.back().stride());
  }
  rows += count;
}

void Frame::forEachTile(size_t threads, size_t firstRow,
                        const std::function<void(Tile&, const Chunk&, size_t, size_t)>& visit) const {
  std::vector<Buffer<double>> spaces;
  while (spaces.size() < threads) spaces.push_back(tileSpace());
  parallelFor(chunks.size(), threads, [&](size_t index, size_t thread) {
    const Chunk& chunk = chunks[index];
    for (size_t done = 0; done < chunk.count; done += kTileRows) {
      Tile tile{spaces[thread].get(), dims, std::min(kTileRows, chunk.count - done)};
      if (chunk.start() + done + tile.count <= firstRow) continue;
      exact.decode(*chunk.piece, chunk.first + done, nullptr, tile);
      visit(tile, chunk, done, thread);
    }
  });
}

void Frame::range(size_t threads, double* out) const {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const size_t width = dims + 1, size = width * 3 * kLanes;
  const auto isMax = [](size_t at) { return at / kLanes % 3 == 1; };
  const auto extents = perThread<double>(threads, size);
  for (const auto& extent : extents) {
    for (size_t at = 0; at < size; at++) extent[at] = isMax(at) ? -infinity : infinity;
  }
  forEachTile(threads, 0, [&](Tile& tile, const Chunk&, size_t, size_t thread) { exact.extend(tile, extents[thread].get()); });
  for (size_t at = 0; at < 3 * width; at++) out[at] = at / width == 1 ? -infinity : infinity;
  for (const auto& extent : extents) {
    for (size_t at = 0; at < size; at++) {
      double& value = out[at / kLanes % 3 * width + at / kLanes / 3];
      value = isMax(at) ? std::max(value, extent[at]) : std::min(value, extent[at]);
    }
  }
}

void Frame::moments(size_t threads, const double* center, bool squared, const double* grid, size_t parts,
                    double* out) const {
  const size_t size = parts * (dims + 1) * kLanes;
  const auto partial = perThread<double>(threads, size);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk&, size_t, size_t thread) {
    exact.addMoments(tile, center, squared, grid, parts, partial[thread].get());
  });
  for (const auto& sums : partial) {
    for (size_t at = 0; at < size; at++) out[at / kLanes] += sums[at];
  }
}

void Frame::distances(size_t threads, const double* points, size_t count, double* out) const {
  const auto squares = perThread<double>(threads, kPointsAtOnce * kTileRows);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    for (size_t first = 0; first < count; first += kPointsAtOnce) {
      const size_t some = std::min(kPointsAtOnce, count - first);
      exact.toPoints(tile, points + first * dims, some, squares[thread].get());
      for (size_t p = 0; p < some; p++) {
        std::copy_n(&squares[thread][p * kTileRows], tile.count, out + (first + p) * rows + start);
      }
    }
  });
}

void Frame::distanceSums(size_t threads, const double* points, const double* weights, const int32_t* ends, size_t groups,
                         size_t firstRow, double* out) const {
  const auto squares = perThread<double>(threads, kPointsAtOnce * kTileRows);
  forEachTile(threads, firstRow, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    for (size_t group = 0, first = 0; group < groups; group++) {
      double totals[kTileRows] = {};
      while (first < size_t(ends[group])) {
        const size_t some = std::min(kPointsAtOnce, ends[group] - first);
        exact.toPoints(tile, points + first * dims, some, squares[thread].get());
        exact.addRoots(squares[thread].get(), weights + first, some, totals);
        first += some;
      }
      for (size_t row = std::max(start, firstRow); row < start + tile.count; row++) out[group * rows + row] = totals[row - start];
    }
  });
}

void Frame::measure(size_t threads, const double* centers, size_t count, const int32_t* labels, double* out) const {
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t) {
    exact.toOwnCenter(tile, centers, count, labels + chunk.start() + done, out + chunk.start() + done);
  });
}

void Frame::runnersUp(size_t threads, const double* centers, size_t count, const int32_t* labels, double* out) const {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const auto squares = perThread<double>(threads, kPointsAtOnce * kTileRows);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    double nearest[kTileRows];
    std::fill_n(nearest, kTileRows, infinity);
    for (size_t first = 0; first < count; first += kPointsAtOnce) {
      const size_t some = std::min(kPointsAtOnce, count - first);
      exact.toPoints(tile, centers + first * dims, some, squares[thread].get());
      for (size_t i = 0; i < tile.count; i++) {
        const size_t own = size_t(labels[start + i]) - first;
        if (own < some) squares[thread][own * kTileRows + i] = infinity;
      }
      exact.keepLeast(squares[thread].get(), some, nearest);
    }
    std::copy_n(nearest, tile.count, out + start);
  });
}

void Frame::neighbours(size_t threads, const double* points, size_t count, const int32_t* own, const double* radii,
                       double* out) const {
  const auto squares = perThread<double>(threads, kPointsAtOnce * kTileRows);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    Neighbours found = {};
    for (size_t i = 0; i < tile.count; i++) {
      found.own[i] = own[start + i];
      found.radius[i] = radii && own[start + i] >= 0 ? radii[own[start + i]] : 0;
      found.square[i] = std::numeric_limits<double>::infinity();
    }
    for (size_t first = 0; first < count; first += kPointsAtOnce) {
      const size_t some = std::min(kPointsAtOnce, count - first);
      exact.toPoints(tile, points + first * dims, some, squares[thread].get());
      exact.keepNearest(squares[thread].get(), first, some, radii, found);
    }
    std::copy_n(found.index, tile.count, out + start);
    std::copy_n(found.square, tile.count, out + rows + start);
    std::copy_n(found.overlap, tile.count, out + 2 * rows + start);
  });
}

void Frame::cheapest(size_t threads, const double* centers, size_t count, const Prices& prices, const double* draws,
                     int32_t* labels, double* out) const {
  const auto squares = perThread<double>(threads, kPointsAtOnce * kTileRows);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    Cheapest found = {};
    std::fill_n(found.cost, kTileRows, std::numeric_limits<double>::infinity());
    std::fill_n(found.second, kTileRows, std::numeric_limits<double>::infinity());
    if (prices.widths) std::copy_n(draws + start, tile.count, found.draw);
    for (size_t first = 0; first < count; first += kPointsAtOnce) {
      const size_t some = std::min(kPointsAtOnce, count - first);
      exact.toPoints(tile, centers + first * dims, some, squares[thread].get());
      exact.keepCheapest(squares[thread].get(), first, some, prices, found);
    }
    for (size_t i = 0; i < tile.count; i++) {
      labels[start + i] = int32_t(found.index[i]);
      out[start + i] = found.square[i];
      out[rows + start + i] = found.second[i] - found.cost[i];
    }
  });
}

void Frame::coordinates(size_t threads, const int32_t* picks, const int32_t* places, size_t count, double* out) const {
  std::vector<Buffer<double>> spaces;
  while (spaces.size() < threads) spaces.push_back(tileSpace());
  parallelFor(chunks.size(), threads, [&](size_t index, size_t thread) {
    const Chunk& chunk = chunks[index];
    const auto before = [&](size_t row) { return size_t(std::lower_bound(picks, picks + count, int32_t(row)) - picks); };
    for (size_t at = before(chunk.start()), end = before(chunk.start() + chunk.count); at < end; at += kTileRows) {
      Tile tile{spaces[thread].get(), dims, std::min(kTileRows, end - at)};
      uint32_t inChunk[kTileRows];
      for (size_t i = 0; i < tile.count; i++) inChunk[i] = uint32_t(picks[at + i] - chunk.start());
      exact.decode(*chunk.piece, chunk.first, inChunk, tile);
      for (size_t i = 0; i < tile.count; i++) copyLane(tile, i, out + places[at + i] * dims);
    }
  });
}

void Frame::sums(size_t threads, const int32_t* labels, size_t groups, const double* grid, size_t parts,
                 double* out) const {
  std::vector<Mover> movers;
  while (movers.size() < threads) movers.emplace_back(*this, groups, grid, parts);
  const std::vector<int32_t> nowhere(kTileRows, -1);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    movers[thread].move(tile, nowhere.data(), labels + chunk.start() + done);
  });
  for (Mover& mover : movers) {
    for (size_t group = 0; group < groups; group++) mover.flush(group, out);
  }
}

void Frame::transform(size_t threads, const Transform& transform, double* const* out) const {
  const auto products = perThread<double>(threads, dims * kTileStride);
  forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    exact.transformColumns(tile, transform);
    if (transform.metric) exact.applyMetric(tile, transform.metric, products[thread].get());
    const double* lines = transform.metric ? products[thread].get() : tile.lines;
    for (size_t j = 0; j < dims; j++) std::copy_n(lines + j * kTileStride, tile.count, out[j] + chunk.start() + done);
  });
}

void Frame::totals(size_t threads, const double* values, double* out) const {
  const auto partial = perThread<double>(threads, 2 * kBins * 3);
  parallelFor(chunks.size(), threads, [&](size_t index, size_t thread) {
    const Chunk& chunk = chunks[index];
    const double* weights = chunk.piece->weights ? chunk.piece->weights + chunk.first : nullptr;
    exact.addToBins(values + chunk.start(), weights, chunk.count, &partial[thread][0], &partial[thread][kBins * 3]);
  });
  for (const auto& bins : partial) {
    for (size_t at = 0; at < 2 * kBins * 3; at++) out[at] += bins[at];
  }
}

}  // namespace pfk
