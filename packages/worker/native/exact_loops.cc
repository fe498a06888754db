// Compiled with -ffp-contract=off: a fused multiply-add would round differently from TypeScript.
#include "simd.h"

namespace pfk {
namespace {

PFK_INLINE bool isGap(uint8_t cell) { return cell == UINT8_MAX; }
PFK_INLINE bool isGap(int16_t cell) { return cell == INT16_MIN; }
PFK_INLINE bool isGap(int32_t cell) { return cell == INT32_MIN; }
PFK_INLINE bool isGap(float cell) { return cell != cell; }
PFK_INLINE bool isGap(double cell) { return cell != cell; }

PFK_INLINE size_t lanesOf(const Tile& tile) { return (tile.count + kLanes - 1) / kLanes * kLanes; }

template <typename Cell>
PFK_INLINE void convert(const Column& column, const Cell* __restrict cells, size_t count, double* __restrict out) {
  const double divisor = column.divisor, fill = column.fill, offset = column.offset, factor = column.factor;
  if (divisor == 1) {
    for (size_t i = 0; i < count; i++) out[i] = ((isGap(cells[i]) ? fill : double(cells[i])) - offset) * factor;
  } else {
    for (size_t i = 0; i < count; i++) out[i] = ((isGap(cells[i]) ? fill : cells[i] / divisor) - offset) * factor;
  }
}

template <typename Cell>
PFK_INLINE void decodeLine(const Column& column, size_t first, const uint32_t* picks, size_t count, double* out) {
  const Cell* cells = static_cast<const Cell*>(column.cells) + first;
  if (!picks && count == kTileRows) {
    // There are more columns than the processor follows by itself.
    const uintptr_t ahead = reinterpret_cast<uintptr_t>(cells) + 2 * kTileRows * sizeof(Cell);
    for (size_t at = 0; at < kTileRows * sizeof(Cell); at += 64) __builtin_prefetch(reinterpret_cast<void*>(ahead + at));
    return convert(column, cells, kTileRows, out);
  }
  Cell picked[kTileRows];
  for (size_t i = 0; i < count; i++) picked[i] = cells[picks ? picks[i] : i];
  convert(column, picked, count, out);
}

void decode(const Piece& piece, size_t first, const uint32_t* picks, Tile& tile) {
  const size_t count = tile.count, dims = piece.dims;
  double* weights = tile.lines + dims * kTileStride;
  double* masses = weights + kTileStride;
  double scales[kTileRows];
  for (size_t i = 0; i < count; i++) {
    const size_t row = first + (picks ? picks[i] : i);
    masses[i] = weights[i] = piece.weights ? piece.weights[row] : 1;
    if (piece.scales) scales[i] = piece.scales[row];
  }
  for (size_t j = 0; j < dims; j++) {
    const Column& column = piece.columns[j];
    double* line = tile.lines + j * kTileStride;
    switch (column.storage) {
      case Storage::U8: decodeLine<uint8_t>(column, first, picks, count, line); break;
      case Storage::I16: decodeLine<int16_t>(column, first, picks, count, line); break;
      case Storage::I32: decodeLine<int32_t>(column, first, picks, count, line); break;
      case Storage::F32: decodeLine<float>(column, first, picks, count, line); break;
      case Storage::F64: decodeLine<double>(column, first, picks, count, line); break;
    }
    if (piece.scales) {
      for (size_t i = 0; i < count; i++) line[i] *= scales[i];
    }
  }
  for (size_t i = count; i < lanesOf(tile); i++) {
    for (size_t j = 0; j <= dims; j++) tile.lines[j * kTileStride + i] = tile.lines[j * kTileStride];
    masses[i] = 0;
  }
}

void extend(const Tile& tile, double* extent) {
  for (size_t j = 0; j <= tile.dims; j++, extent += 3 * kLanes) {
    Doubles low = load<Doubles>(extent), high = load<Doubles>(extent + kLanes);
    Doubles finest = load<Doubles>(extent + 2 * kLanes);
    const Doubles infinity = Doubles{} + __builtin_inf();
    for (size_t i = 0; i < lanesOf(tile); i += kDoubles) {
      const Doubles x = load<Doubles>(tile.lines + j * kTileStride + i);
      low = least(low, x);
      high = most(high, x);
      finest = least(finest, x == 0 ? infinity : most(x, -x));
    }
    store(extent, low);
    store(extent + kLanes, high);
    store(extent + 2 * kLanes, finest);
  }
}

void addMoments(const Tile& tile, const double* center, bool squared, const double* grid, size_t parts,
                double* sums) {
  const size_t width = tile.dims + 1, vectors = lanesOf(tile) / kDoubles;
  const double* masses = tile.lines + width * kTileStride;
  for (size_t j = 0; j < width; j++) {
    Doubles terms[kTileRows / kDoubles];
    for (size_t v = 0; v < vectors; v++) {
      terms[v] = load<Doubles>(masses + v * kDoubles);
      if (j == tile.dims) continue;
      const Doubles x = load<Doubles>(tile.lines + j * kTileStride + v * kDoubles) - center[j];
      terms[v] *= squared ? x * x : x;
    }
    for (size_t at = j; at < parts * width; at += width) {
      Doubles sum = load<Doubles>(sums + at * kLanes);
      for (size_t v = 0; v < vectors; v++) {
        const Doubles part = terms[v] + grid[at] - grid[at];
        sum += part;
        terms[v] -= part;
      }
      store(sums + at * kLanes, sum);
    }
  }
}

template <size_t Points>
PFK_INLINE void toSomePoints(const Tile& tile, const double* points, double* out) {
  const size_t dims = tile.dims;
  for (size_t first = 0; first < tile.count; first += kRowVectors * kDoubles) {
    Doubles sums[Points][kRowVectors] = {};
    for (size_t j = 0; j < dims; j++) {
      PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) {
        const Doubles x = load<Doubles>(tile.lines + j * kTileStride + first + v * kDoubles);
        PFK_UNROLL for (size_t p = 0; p < Points; p++) {
          const Doubles difference = x - points[p * dims + j];
          sums[p][v] += difference * difference;
        }
      }
    }
    PFK_UNROLL for (size_t p = 0; p < Points; p++) {
      PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) store(out + p * kTileRows + first + v * kDoubles, sums[p][v]);
    }
  }
}

void toPoints(const Tile& tile, const double* points, size_t count, double* out) {
  size_t p = 0;
  for (; p + 4 <= count; p += 4) toSomePoints<4>(tile, points + p * tile.dims, out + p * kTileRows);
  for (; p < count; p++) toSomePoints<1>(tile, points + p * tile.dims, out + p * kTileRows);
}

void addRoots(const double* __restrict squares, const double* weights, size_t count, double* __restrict totals) {
  for (size_t p = 0; p < count; p++) {
    const double weight = weights[p];
    for (size_t i = 0; i < kTileRows; i++) totals[i] += weight * __builtin_sqrt(squares[p * kTileRows + i]);
  }
}

void keepLeast(const double* __restrict squares, size_t count, double* __restrict nearest) {
  for (size_t p = 0; p < count; p++) {
    for (size_t i = 0; i < kTileRows; i++) nearest[i] = least(nearest[i], squares[p * kTileRows + i]);
  }
}

void toOwnCenter(const Tile& tile, const double* centers, const int32_t* labels, double* out) {
  for (size_t first = 0; first < tile.count; first += kLanes) {
    const double* own[kLanes];
    double sums[kLanes] = {};
    for (size_t i = 0; i < kLanes; i++) own[i] = centers + labels[least(first + i, tile.count - 1)] * tile.dims;
    for (size_t j = 0; j < tile.dims; j++) {
      PFK_UNROLL for (size_t i = 0; i < kLanes; i++) {
        const double difference = tile.lines[j * kTileStride + first + i] - own[i][j];
        sums[i] += difference * difference;
      }
    }
    for (size_t i = 0; i < kLanes && first + i < tile.count; i++) out[first + i] = sums[i];
  }
}

void toCenters(const Tile& tile, size_t row, const double* lines, size_t stride, size_t count, double* out) {
  for (size_t first = 0; first < count; first += 4 * kDoubles) {
    Doubles sums[4] = {};
    for (size_t j = 0; j < tile.dims; j++) {
      PFK_UNROLL for (size_t v = 0; v < 4; v++) {
        const Doubles difference =
            tile.lines[j * kTileStride + row] - load<Doubles>(lines + j * stride + first + v * kDoubles);
        sums[v] += difference * difference;
      }
    }
    PFK_UNROLL for (size_t v = 0; v < 4; v++) store(out + first + v * kDoubles, sums[v]);
  }
}

// `count` coordinates from `j` on, of one row: a whole vector or a single number.
template <typename Value>
PFK_INLINE void moveTerms(Value rest, size_t j, size_t width, const double* grid, size_t size, double* leave,
                          double* join) {
  for (size_t at = j; at < size; at += width) {
    const Value rounder = load<Value>(grid + at);
    const Value part = rest + rounder - rounder;
    if (leave) store(leave + at, load<Value>(leave + at) - part);
    if (join) store(join + at, load<Value>(join + at) + part);
    rest -= part;
  }
}

void moveRows(const Tile& tile, const int32_t* from, const int32_t* to, const double* grid, size_t parts,
              double* sums, double* scratch) {
  const size_t dims = tile.dims, width = dims + 1, size = parts * width;
  for (size_t j = 0; j < dims; j++) {
    for (size_t i = 0; i < tile.count; i++) scratch[i * dims + j] = tile.lines[j * kTileStride + i];
  }
  for (size_t i = 0; i < tile.count; i++) {
    const double* row = scratch + i * dims;
    const double weight = tile.lines[dims * kTileStride + i];
    double* leave = from[i] < 0 ? nullptr : sums + from[i] * size;
    double* join = to[i] < 0 ? nullptr : sums + to[i] * size;
    size_t j = 0;
    for (; j + kDoubles <= dims; j += kDoubles) moveTerms(load<Doubles>(row + j) * weight, j, width, grid, size, leave, join);
    for (; j < dims; j++) moveTerms(row[j] * weight, j, width, grid, size, leave, join);
    moveTerms(weight, dims, width, grid, size, leave, join);
  }
}

void narrow(const Tile& tile, const double* shift, double unit, float* out) {
  for (size_t j = 0; j < tile.dims; j++) {
    float line[kTileRows];
    for (size_t i = 0; i < lanesOf(tile); i++) line[i] = float((tile.lines[j * kTileStride + i] - shift[j]) * unit);
    for (size_t i = 0; i < tile.count; i++) out[i * tile.dims + j] = line[i];
  }
}

}  // namespace

const ExactLoops PFK_ISA::exact = {decode,    extend,      addMoments, toPoints, addRoots,
                                   keepLeast, toOwnCenter, toCenters,  moveRows, narrow};

}  // namespace pfk
