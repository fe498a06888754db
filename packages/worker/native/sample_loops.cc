// Compiled with -ffp-contract=off, and vectors never run along one sum: every build gives the bits of TypeScript.
#include "simd.h"

namespace pfk {
namespace {

void gather(const double* rows, size_t stride, Tile& tile) {
  const size_t dims = tile.dims, whole = dims / kDoubles * kDoubles;
  for (size_t first = 0; first < tile.count; first += kDoubles) {
    const double* row[kDoubles];
    PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) row[i] = rows + least(first + i, tile.count - 1) * stride;
    for (size_t j = 0; j < whole; j += kDoubles) {
      Doubles square[kDoubles];
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) square[i] = load<Doubles>(row[i] + j);
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) store(tile.lines + (j + i) * kTileStride + first, square[i]);
    }
    for (size_t j = whole; j < dims; j++) {
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) tile.lines[j * kTileStride + first + i] = row[i][j];
    }
  }
}

template <size_t Lines>
PFK_INLINE void addLines(const Product& product, size_t first) {
  const double* a = product.a + first * product.lineStep;
  double* out = product.out + first * product.width;
  for (size_t j = 0; j < product.width; j += kDoubles) {
    Doubles sums[Lines];
    PFK_UNROLL for (size_t i = 0; i < Lines; i++) sums[i] = load<Doubles>(out + i * product.width + j);
    for (size_t t = 0; t < product.depth; t++) {
      const Doubles b = load<Doubles>(product.b + t * product.width + j);
      PFK_UNROLL for (size_t i = 0; i < Lines; i++) sums[i] += a[i * product.lineStep + t * product.depthStep] * b;
    }
    PFK_UNROLL for (size_t i = 0; i < Lines; i++) store(out + i * product.width + j, sums[i]);
  }
}

void addProduct(const Product& given) {
  const Product product = given;
  size_t line = 0;
  for (; line + 8 <= product.lines; line += 8) addLines<8>(product, line);
  for (; line + 2 <= product.lines; line += 2) addLines<2>(product, line);
  if (line < product.lines) addLines<1>(product, line);
}

void addRows(const double* __restrict rows, const double* weights, const int32_t* labels, size_t count, size_t dims,
             double* __restrict sums, double* __restrict totals) {
  for (size_t row = 0; row < count; row++, rows += dims) {
    if (labels[row] < 0) continue;
    const double weight = weights[row];
    double *sum = sums + labels[row] * dims, *total = totals + labels[row] * 3;
    for (size_t j = 0; j < dims; j++) sum[j] += weight * rows[j];
    total[0] += 1;
    total[1] += weight;
    total[2] += weight * weight;
  }
}

void offsetRow(const double* __restrict row, const double* mean, double factor, size_t dims, double* __restrict out) {
  for (size_t j = 0; j < dims; j++) out[j] = factor * (row[j] - mean[j]);
}

void addSquares(const double* __restrict rows, size_t count, size_t width, double* __restrict sums) {
  for (size_t row = 0; row < count; row++, rows += width) {
    for (size_t j = 0; j < width; j++) sums[j] += rows[j] * rows[j];
  }
}

void keepBest(const double* squares, size_t first, size_t count, double* best, double* index) {
  for (size_t i = 0; i < kTileRows; i += kDoubles) {
    Doubles square = load<Doubles>(best + i), which = load<Doubles>(index + i);
    for (size_t p = 0; p < count; p++) {
      const Doubles own = load<Doubles>(squares + p * kTileRows + i);
      which = own < square ? Doubles{} + double(first + p) : which;
      square = least(own, square);
    }
    store(best + i, square);
    store(index + i, which);
  }
}

// Batcher's merge exchange (Knuth, 5.2.2 M), whose comparisons do not depend on the keys.
void sortLanes(int64_t* keys, size_t count) {
  typedef int64_t Keys __attribute__((vector_size(PFK_VECTOR_BYTES)));
  size_t top = 1;
  while (2 * top < count) top *= 2;
  for (size_t bit = top; bit > 0; bit /= 2) {
    for (size_t reach = top, from = 0, apart = bit; apart > 0; apart = reach - bit, reach /= 2, from = bit) {
      // The next place whose `bit` is as in `from`.
      for (size_t i = from; i + apart < count; i = (((i | bit) + 1) & ~bit) | from) {
        PFK_UNROLL for (size_t lane = 0; lane < kLanes; lane += kDoubles) {
          int64_t *low = keys + i * kLanes + lane, *high = low + apart * kLanes;
          const Keys a = load<Keys>(low), b = load<Keys>(high);
          store(low, least(a, b));
          store(high, most(a, b));
        }
      }
    }
  }
}

}  // namespace

const SampleLoops PFK_ISA::sample = {gather, addProduct, addRows, offsetRow, addSquares, keepBest, sortLanes};

}  // namespace pfk
