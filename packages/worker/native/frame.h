#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "buffer.h"
#include "loops.h"

namespace pfk {

inline size_t roundUp(size_t count, size_t step) { return (count + step - 1) / step * step; }

inline void copyLane(const Tile& tile, size_t lane, double* row) {
  for (size_t j = 0; j < tile.dims; j++) row[j] = tile.lines[j * kTileStride + lane];
}

class Sketch;

// Rows of one piece: what a thread takes at a time.
struct Chunk {
  const Piece* piece;
  size_t first, count;
  // Its place in arrays where each chunk takes a whole number of tiles.
  size_t at;
  size_t stride() const { return roundUp(count, kTileRows); }
  size_t start() const { return piece->start + first; }
};

// Some rows in a job's space. The cells stay in the partitions, which JavaScript owns, and are decoded
// a tile at a time. The loops are described in src/kernel/kernel.ts.
class Frame {
 public:
  Frame(const ExactLoops& exact, const FilterLoops& filter, const SieveLoops& sieve, size_t dims)
      : exact(exact), filter(filter), sieve(sieve), dims(dims) {}

  void addPiece(std::vector<Column> columns, size_t count, const double* weights, const double* scales);

  void range(size_t threads, double* out) const;
  void moments(size_t threads, const double* center, bool squared, const double* grid, size_t parts, double* out) const;
  void distances(size_t threads, const double* points, size_t count, double* out) const;
  void distanceSums(size_t threads, const double* points, const double* weights, const int32_t* ends, size_t groups,
                    size_t firstRow, double* out) const;
  void measure(size_t threads, const double* centers, size_t count, const int32_t* labels, double* out) const;
  void runnersUp(size_t threads, const double* centers, size_t count, const int32_t* labels, double* out) const;
  // `out` is [3][rows]: indexes, squares and overlaps. `radii` may be null.
  void neighbours(size_t threads, const double* points, size_t count, const int32_t* own, const double* radii,
                  double* out) const;
  // `out` is [2][rows]: squares and margins. `draws`, by row, is read only for nudges.
  void cheapest(size_t threads, const double* centers, size_t count, const Prices&, const double* draws, int32_t* labels,
                double* out) const;
  // The coordinates of rows, given in ascending order, go to their `places` in a matrix.
  void coordinates(size_t threads, const int32_t* picks, const int32_t* places, size_t count, double* out) const;
  void sums(size_t threads, const int32_t* labels, size_t groups, const double* grid, size_t parts, double* out) const;
  // Exact sums of the weighted values, and of their weighted roots: [2][kBins][3].
  void totals(size_t threads, const double* values, double* out) const;
  // `out` has an array for each coordinate.
  void transform(size_t threads, const Transform& transform, double* const* out) const;

  // Calls `visit(tile, its chunk, its first row in that, thread)` for the tiles that reach `firstRow`.
  void forEachTile(size_t threads, size_t firstRow,
                   const std::function<void(Tile&, const Chunk&, size_t, size_t)>& visit) const;

  // Whether a row in float64 is dear enough to be measured against few centres only, and to be kept.
  bool wide() const { return dims >= 64; }

  // Space for Tile::lines.
  Buffer<double> tileSpace() const { return Buffer<double>((dims + 2 + kLanes) * kTileStride); }

  const ExactLoops& exact;
  const FilterLoops& filter;
  const SieveLoops& sieve;
  const size_t dims;
  size_t rows = 0;
  size_t paddedRows = 0, longestChunk = 0;
  std::vector<Chunk> chunks;

  // Null until the first search needs it.
  std::shared_ptr<const Sketch> sketch;

 private:
  std::vector<std::vector<Column>> columns_;
  std::vector<std::unique_ptr<Piece>> pieces_;
};

// One zeroed buffer for each thread.
template <typename T>
std::vector<Buffer<T>> perThread(size_t threads, size_t count) {
  std::vector<Buffer<T>> buffers;
  while (buffers.size() < threads) buffers.emplace_back(count);
  return buffers;
}

}  // namespace pfk
