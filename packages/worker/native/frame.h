#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "buffer.h"
#include "loops.h"

namespace pfk {

// Rows of one piece: what a thread takes at a time.
struct Chunk {
  const Piece* piece;
  size_t first, count;
  size_t start() const { return piece->start + first; }
};

// Some rows in a job's space. The cells stay in the partitions, which JavaScript owns, and are decoded
// a tile at a time. The loops are described in src/kernel/kernel.ts.
class Frame {
 public:
  Frame(const ExactLoops& exact, const FilterLoops& filter, size_t dims) : exact(exact), filter(filter), dims(dims) {}

  void addPiece(std::vector<Column> columns, size_t count, const double* weights, const double* scales);

  void range(size_t threads, double* out) const;
  void moments(size_t threads, const double* center, bool squared, const double* grid, size_t parts, double* out) const;
  void distances(size_t threads, const double* points, size_t count, double* out) const;
  void distanceSums(size_t threads, const double* points, const double* weights, size_t count, size_t firstRow,
                    double* out) const;
  void measure(size_t threads, const double* centers, const int32_t* labels, double* out) const;
  void runnersUp(size_t threads, const double* centers, size_t count, const int32_t* labels, double* out) const;
  void sums(size_t threads, const int32_t* labels, size_t groups, const double* grid, size_t parts, double* out) const;
  // Makes the float32 copy that the filter reads.
  void narrow(size_t threads, const double* shift, double unit);

  // Space for Tile::lines.
  Buffer<double> tileSpace() const { return Buffer<double>((dims + 2) * kTileStride); }

  const ExactLoops& exact;
  const FilterLoops& filter;
  const size_t dims;
  size_t rows = 0;
  size_t longestChunk = 0;
  std::vector<Chunk> chunks;

  Buffer<float> narrowed;
  std::vector<double> shift;
  double unit = 1;

 private:
  // Calls `visit(tile, its first row, thread)` for the tiles that reach `firstRow` or beyond.
  void forEachTile(size_t threads, size_t firstRow, const std::function<void(const Tile&, size_t, size_t)>& visit) const;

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
