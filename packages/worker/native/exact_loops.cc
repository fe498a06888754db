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
    return convert(column, cells, kTileRows, out);
  }
  Cell picked[kTileRows];
  for (size_t i = 0; i < count; i++) picked[i] = cells[picks ? picks[i] : i];
  convert(column, picked, count, out);
}

// Cache lines that are asked for ahead of their use. There are more columns than the processor follows by itself.
constexpr size_t kLinesAhead = 48;

PFK_INLINE void prefetchCells(const Column& column, size_t first, const uint32_t* picks, size_t count) {
  constexpr size_t bytes[] = {1, 2, 4, 4, 8};
  const size_t size = bytes[size_t(column.storage)];
  const uintptr_t cells = reinterpret_cast<uintptr_t>(column.cells) + first * size;
  const size_t from = picks ? picks[0] * size : 0, to = (picks ? picks[count - 1] : count - 1) * size;
  if (picks && to - from > 64 * count) {
    for (size_t i = 0; i < count; i++) __builtin_prefetch(reinterpret_cast<void*>(cells + picks[i] * size));
  } else {
    for (uintptr_t at = (cells + from) / 64 * 64; at <= cells + to; at += 64) __builtin_prefetch(reinterpret_cast<void*>(at));
  }
}

void decode(const Piece& piece, size_t first, const uint32_t* picks, Tile& tile) {
  const size_t count = tile.count, dims = piece.dims;
  double* weights = tile.lines + dims * kTileStride;
  double* masses = weights + kTileStride;
  double scales[kTileRows];
  for (size_t i = 0; i < kTileRows; i++) masses[i] = weights[i] = 1;
  for (size_t i = 0; (piece.weights || piece.scales) && i < count; i++) {
    const size_t row = first + (picks ? picks[i] : i);
    if (piece.weights) masses[i] = weights[i] = piece.weights[row];
    if (piece.scales) scales[i] = piece.scales[row];
  }
  const size_t lines = least(count, (picks ? picks[count - 1] - picks[0] : count) / 16 + 1), ahead = kLinesAhead / lines + 1;
  for (size_t j = 0; picks && j < least(dims, ahead); j++) prefetchCells(piece.columns[j], first, picks, count);
  for (size_t j = 0; j < dims; j++) {
    // Few columns are over too soon for that, so they ask for their own later rows.
    if (!picks && dims <= 4 * ahead) prefetchCells(piece.columns[j], first + 2 * kTileRows, nullptr, count);
    else if (j + ahead < dims) prefetchCells(piece.columns[j + ahead], first, picks, count);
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

template <size_t Points, size_t Vectors = kRowVectors>
PFK_INLINE void toSomePoints(const Tile& tile, const double* points, double* out) {
  const size_t dims = tile.dims;
  for (size_t first = 0; first < tile.count; first += Vectors * kDoubles) {
    Doubles sums[Points][Vectors] = {};
    for (size_t j = 0; j < dims; j++) {
      PFK_UNROLL for (size_t v = 0; v < Vectors; v++) {
        const Doubles x = load<Doubles>(tile.lines + j * kTileStride + first + v * kDoubles);
        PFK_UNROLL for (size_t p = 0; p < Points; p++) {
          const Doubles difference = x - points[p * dims + j];
          sums[p][v] += difference * difference;
        }
      }
    }
    PFK_UNROLL for (size_t p = 0; p < Points; p++) {
      PFK_UNROLL for (size_t v = 0; v < Vectors; v++) store(out + p * kTileRows + first + v * kDoubles, sums[p][v]);
    }
  }
}

void toPoints(const Tile& tile, const double* points, size_t count, double* out) {
  size_t p = 0;
  // A prediction often has a single row.
  if (tile.count <= kDoubles) {
    for (; p + 8 <= count; p += 8) toSomePoints<8, 1>(tile, points + p * tile.dims, out + p * kTileRows);
  }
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

// More numbers than this do not stay in the second-level cache.
constexpr size_t kCachedNumbers = 1 << 16;

void keepNearest(const double* __restrict squares, size_t first, size_t count, const double* radii,
                 Neighbours& __restrict rows) {
  for (size_t point = first; point < first + count; point++, squares += kTileRows) {
    const double index = double(point), radius = radii ? radii[point] : 0;
    for (size_t i = 0; i < kTileRows; i++) {
      const bool nearer = (squares[i] < rows.square[i]) & (rows.own[i] != index);
      rows.index[i] = nearer ? index : rows.index[i];
      rows.square[i] = nearer ? squares[i] : rows.square[i];
    }
    if (!radii) continue;
    for (size_t i = 0; i < kTileRows; i++) {
      const double overlap = (rows.radius[i] + radius) / __builtin_sqrt(squares[i]);
      rows.overlap[i] = (squares[i] > 0) & (overlap > rows.overlap[i]) ? overlap : rows.overlap[i];
    }
  }
}

void keepCheapest(const double* squares, size_t first, size_t count, const Prices& cells, Cheapest& rows) {
  for (size_t cell = first; cell < first + count; cell++, squares += kTileRows) {
    const Doubles index = Doubles{} + double(cell);
    const double price = cells.prices[cell];
    for (size_t i = 0; i < kTileRows; i += kDoubles) {
      const Doubles square = load<Doubles>(squares + i), best = load<Doubles>(rows.cost + i);
      Doubles cost = square;
      if (cells.widths) {
        const Doubles product = load<Doubles>(rows.draw + i) * cells.keys[cell];
        cost += cells.widths[cell] * (product - (product + 0x1.8p52 - 0x1.8p52));
      }
      cost += price;
      store(rows.index + i, cost < best ? index : load<Doubles>(rows.index + i));
      store(rows.square + i, cost < best ? square : load<Doubles>(rows.square + i));
      store(rows.second + i, least(load<Doubles>(rows.second + i), most(cost, best)));
      store(rows.cost + i, least(cost, best));
    }
  }
}

void toOwnCenter(const Tile& tile, const double* centers, size_t count, const int32_t* labels, double* out) {
  const size_t dims = tile.dims, whole = dims / kDoubles * kDoubles;
  for (size_t first = 0; first < tile.count; first += kDoubles) {
    const double *own[kDoubles], *next[kDoubles];
    for (size_t i = 0; i < kDoubles; i++) {
      own[i] = centers + labels[least(first + i, tile.count - 1)] * dims;
      next[i] = centers + labels[least(first + kDoubles + i, tile.count - 1)] * dims;
    }
    Doubles sum = {};
    const auto add = [&](size_t j, Doubles coordinates) {
      const Doubles difference = load<Doubles>(tile.lines + j * kTileStride + first) - coordinates;
      sum += difference * difference;
    };
    for (size_t j = 0; j < whole; j += kDoubles) {
      Doubles square[kDoubles];
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) {
        square[i] = load<Doubles>(own[i] + j);
        if (count * dims > kCachedNumbers) __builtin_prefetch(next[i] + j, 0, 2);
      }
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) add(j + i, square[i]);
    }
    for (size_t j = whole; j < dims; j++) {
      Doubles coordinates;
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) coordinates[i] = own[i][j];
      add(j, coordinates);
    }
    for (size_t i = 0; i < kDoubles && first + i < tile.count; i++) out[first + i] = sum[i];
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

void toFewCenters(const Tile& tile, size_t row, const double* const* centers, size_t count, double* out) {
  for (size_t first = 0; first < count; first += kDoubles) {
    Doubles sum = {};
    for (size_t j = 0; j < tile.dims; j += kDoubles) {
      Doubles square[kDoubles];
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) square[i] = load<Doubles>(centers[first + i] + j);
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) {
        if (j + i >= tile.dims) break;
        const Doubles difference = tile.lines[(j + i) * kTileStride + row] - square[i];
        sum += difference * difference;
      }
    }
    store(out + first, sum);
  }
}

void moveRows(Tile& tile, const int32_t* from, const int32_t* to, const double* grid, size_t parts, size_t width,
              double* sums, double* scratch) {
  const size_t size = parts * width;
  for (size_t first = 0; first < tile.count; first += kDoubles) {
    const Doubles weights = load<Doubles>(tile.lines + tile.dims * kTileStride + first);
    store(tile.lines + tile.dims * kTileStride + first, Doubles{} + 1);
    for (size_t j = 0; j < width; j += kDoubles) {
      Doubles square[kDoubles];
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) {
        square[i] = load<Doubles>(tile.lines + (j + i) * kTileStride + first) * weights;
      }
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) store(scratch + i * width + j, square[i]);
    }
    for (size_t i = 0; i < kDoubles && first + i < tile.count; i++) {
      double* leave = from[first + i] < 0 ? nullptr : sums + from[first + i] * size;
      double* join = to[first + i] < 0 ? nullptr : sums + to[first + i] * size;
      const size_t after = least(first + i + 1, tile.count - 1);
      const double *nextLeave = sums + most(from[after], 0) * size, *nextJoin = sums + most(to[after], 0) * size;
      for (size_t j = 0; leave != join && j < width; j += kDoubles) {
        __builtin_prefetch(nextLeave + j, 1, 2);
        __builtin_prefetch(nextJoin + j, 1, 2);
        Doubles rest = load<Doubles>(scratch + i * width + j);
        for (size_t at = j; at < size; at += width) {
          const Doubles rounder = load<Doubles>(grid + at);
          const Doubles part = rest + rounder - rounder;
          if (leave) store(leave + at, load<Doubles>(leave + at) - part);
          if (join) store(join + at, load<Doubles>(join + at) + part);
          rest -= part;
          // Whole numbers and float32 mostly fit the first part, and the others' memory need not be fetched.
          if (allZero(rest)) break;
        }
      }
    }
  }
}

typedef uint64_t Words __attribute__((vector_size(PFK_VECTOR_BYTES)));

PFK_INLINE int64_t binOf(double term) { return load<uint64_t>(&term) >> 55 & 0xff; }

// Adds the parts of a term, or of a vector of them, that belongs to `bin`.
template <typename Terms>
PFK_INLINE void addParts(Terms term, int64_t bin, Terms* parts) {
  // 1.5 * 2^(52 - 20 * part) times the top of the bin, kept among the normal numbers.
  const auto rounder = [bin](int64_t part) {
    const int64_t bits = most<int64_t>(1, least<int64_t>(2046, 8 * bin + 60 - 20 * part)) << 52 | int64_t(1) << 51;
    return load<double>(&bits);
  };
  const Terms high = term + rounder(1) - rounder(1), rest = term - high;
  const Terms middle = rest + rounder(2) - rounder(2);
  parts[0] += high;
  parts[1] += middle;
  parts[2] += rest - middle;
}

// A tile's terms mostly fall into a few bins, each of which then takes one sweep.
PFK_INLINE void addTileToBins(const double* terms, double* bins) {
  constexpr int64_t kMostSweeps = kDoubles / 2;
  double lowest = __builtin_inf(), highest = 0;
  Doubles low = Doubles{} + lowest, high = {};
  for (size_t i = 0; i < kTileRows; i += kDoubles) {
    const Doubles x = load<Doubles>(terms + i);
    low = least(low, x == 0 ? low : x);
    high = most(x, high);
  }
  for (size_t i = 0; i < kDoubles; i++) lowest = least(lowest, low[i]), highest = most(highest, high[i]);
  if (lowest < 0 || binOf(highest) - binOf(lowest) >= kMostSweeps) {
    for (size_t i = 0; i < kTileRows; i++) addParts(terms[i], binOf(terms[i]), bins + 3 * binOf(terms[i]));
    return;
  }
  for (int64_t bin = binOf(lowest); bin <= binOf(highest); bin++) {
    Doubles parts[3] = {};
    for (size_t i = 0; i < kTileRows; i += kDoubles) {
      const Doubles x = load<Doubles>(terms + i);
      addParts(Words(x) >> 55 == uint64_t(bin) ? x : Doubles{}, bin, parts);
    }
    for (size_t i = 0; i < 3 * kDoubles; i++) bins[3 * bin + i / kDoubles] += parts[i / kDoubles][i % kDoubles];
  }
}

void addToBins(const double* values, const double* weights, size_t count, double* plain, double* roots) {
  for (size_t first = 0; first < count; first += kTileRows) {
    double terms[kTileRows] = {}, rootTerms[kTileRows] = {};
    const size_t some = least(kTileRows, count - first);
    for (size_t i = 0; i < some; i++) terms[i] = values[first + i], rootTerms[i] = __builtin_sqrt(values[first + i]);
    for (size_t i = 0; weights && i < some; i++) terms[i] *= weights[first + i], rootTerms[i] *= weights[first + i];
    addTileToBins(terms, plain);
    addTileToBins(rootTerms, roots);
  }
}

void narrow(const Tile& tile, const double* shift, double unit, float* __restrict out, float* __restrict norms) {
  const size_t lanes = lanesOf(tile);
  double squares[kTileRows] = {};
  for (size_t j = 0; j < tile.dims; j++) {
    for (size_t i = 0; i < lanes; i++) {
      const double x = (tile.lines[j * kTileStride + i] - shift[j]) * unit;
      squares[i] += x * x;
      out[j * kTileRows + i] = float(x);
    }
  }
  for (size_t i = 0; i < kTileRows; i++) norms[i] = float(squares[i]);
}

double quantise(const Tile& tile, const double* shift, double unit, double step, float* __restrict out,
                float* __restrict norms) {
  const size_t lanes = lanesOf(tile);
  const double factor = unit / step;
  double squares[kTileRows] = {}, roundings[kTileRows] = {};
  uint32_t words[kTileRows] = {};
  for (size_t j = 0; j < tile.dims; j++) {
    const uint32_t kept = j % 2 * 0xffff, position = j % 2 * 16;
    for (size_t i = 0; i < lanes; i++) {
      const double x = (tile.lines[j * kTileStride + i] - shift[j]) * factor;
      const double whole = most(-32767., least(32767., x)) + 0x1.8p52 - 0x1.8p52;
      squares[i] += x * x;
      roundings[i] += (x - whole) * (x - whole);
      words[i] = (words[i] & kept) | (uint32_t(int32_t(whole)) & 0xffff) << position;
    }
    __builtin_memcpy(out + j / 2 * kTileRows, words, sizeof words);
  }
  double worst = 0;
  for (size_t i = 0; i < kTileRows; i++) {
    norms[i] = float(squares[i] * step * step);
    worst = most(worst, roundings[i]);
  }
  return worst * step * step;
}

// As JavaScript's Math.min(Math.max(x, low), high), for which -0 is below 0.
PFK_INLINE Doubles clip(Doubles x, Doubles low, Doubles high) {
  x = x == low ? Doubles(Words(x) & Words(low)) : most(x, low);
  return x == high ? Doubles(Words(x) | Words(high)) : least(x, high);
}

// Step for step that of logarithm.ts.
PFK_INLINE Doubles logarithm(Doubles x) {
  constexpr int kTerms = 11;
  const auto subnormal = x < 0x1p-1022;
  const Words bits = Words(subnormal ? x * 0x1p54 : x);
  // A small whole number in the low bits of 2^52 adds itself to that.
  Doubles exponent = Doubles(bits >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
  exponent = subnormal ? exponent - 54 : exponent;
  Doubles mantissa = Doubles((bits & 0x000fffffffffffff) | 0x3ff0000000000000);
  const auto aboveRoot2 = mantissa > 1.4142135623730951;
  mantissa = aboveRoot2 ? mantissa / 2 : mantissa;
  exponent = aboveRoot2 ? exponent + 1 : exponent;
  const Doubles s = (mantissa - 1) / (mantissa + 1), square = s * s;
  Doubles series = Doubles{} + 1. / (2 * kTerms - 1);
  PFK_UNROLL for (int i = kTerms - 2; i >= 0; i--) series = series * square + 1. / (2 * i + 1);
  return exponent * 0.6931471805599453 + 2 * s * series;
}

void transformColumns(Tile& tile, const Transform& transform) {
  const size_t lanes = lanesOf(tile);
  for (size_t j = 0; j < tile.dims; j++) {
    // Subtracting 0 keeps the sign of a zero, which adding it would not.
    const Doubles low = transform.low[j] - Doubles{}, high = transform.high[j] - Doubles{};
    const double shift = transform.logShift[j], offset = transform.offset[j], factor = transform.factor[j];
    double* line = tile.lines + j * kTileStride;
    for (size_t i = 0; i < lanes; i += kDoubles) {
      const Doubles x = clip(load<Doubles>(line + i), low, high);
      store(line + i, ((shift == shift ? logarithm(x + shift) : x) - offset) * factor);
    }
  }
}

template <size_t Lines>
PFK_INLINE void applyMetricLines(const Tile& tile, const double* metric, double* out) {
  const size_t dims = tile.dims;
  for (size_t first = 0; first < tile.count; first += kRowVectors * kDoubles) {
    Doubles sums[Lines][kRowVectors] = {};
    for (size_t j = 0; j < dims; j++) {
      PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) {
        const Doubles x = load<Doubles>(tile.lines + j * kTileStride + first + v * kDoubles);
        PFK_UNROLL for (size_t i = 0; i < Lines; i++) sums[i][v] += metric[i * dims + j] * x;
      }
    }
    PFK_UNROLL for (size_t i = 0; i < Lines; i++) {
      PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) store(out + i * kTileStride + first + v * kDoubles, sums[i][v]);
    }
  }
}

void applyMetric(const Tile& tile, const double* metric, double* out) {
  size_t i = 0;
  for (; i + 4 <= tile.dims; i += 4) applyMetricLines<4>(tile, metric + i * tile.dims, out + i * kTileStride);
  for (; i < tile.dims; i++) applyMetricLines<1>(tile, metric + i * tile.dims, out + i * kTileStride);
}

}  // namespace

const ExactLoops PFK_ISA::exact = {decode,    extend,      addMoments,  toPoints,         addRoots,     keepLeast,
                                   keepNearest, keepCheapest, toOwnCenter, toCenters, toFewCenters, moveRows,
                                   addToBins, narrow, quantise, transformColumns, applyMetric};

}  // namespace pfk
