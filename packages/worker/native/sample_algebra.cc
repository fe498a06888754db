// Products, moments and eigenvalues of a sample. plain-sample-loops.ts does the same, step for step.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>

#include "pool.h"
#include "sample.h"

namespace pfk {
namespace {

using Doubles = std::vector<double>;

constexpr size_t kBlockRows = 64;

size_t padded(size_t width) { return (width + kLanes - 1) / kLanes * kLanes; }

void copyLines(const double* from, size_t fromStep, size_t lines, size_t width, double* to, size_t toStep) {
  for (size_t i = 0; i < lines; i++) std::copy_n(from + i * fromStep, width, to + i * toStep);
}

// Householder reflections reduce a symmetric matrix, whose lower triangle is used up, to three diagonals.
void tridiagonalise(double* a, size_t size, double* diagonal, double* beside, double* image) {
  for (size_t last = size - 1; last > 0; last--) {
    double* u = a + last * size;
    diagonal[last] = u[last];
    double square = 0, along = 0;
    for (size_t j = 0; j < last; j++) square += u[j] * u[j];
    beside[last - 1] = u[last - 1] > 0 ? -std::sqrt(square) : std::sqrt(square);
    if (square < 1e-200) continue;
    const double half = square - u[last - 1] * beside[last - 1];
    u[last - 1] -= beside[last - 1];
    for (size_t i = 0; i < last; i++) {
      double sum = a[i * size + i] * u[i];
      for (size_t j = 0; j < i; j++) sum += a[i * size + j] * u[j];
      for (size_t j = 0; j < i; j++) image[j] += a[i * size + j] * u[i];
      image[i] = sum;
    }
    for (size_t i = 0; i < last; i++) along += image[i] * u[i];
    for (size_t i = 0; i < last; i++) {
      const double own = u[i], q = (image[i] - along / (2 * half) * own) / half;
      image[i] = q;
      for (size_t j = 0; j <= i; j++) a[i * size + j] -= own * image[j] + q * u[j];
    }
  }
  diagonal[0] = a[0];
}

// One implicit QR step with Wilkinson's shift, on rows `first` to `last`.
void qrStep(double* diagonal, double* beside, size_t first, size_t last) {
  const double gap = (diagonal[last - 1] - diagonal[last]) / 2, square = beside[last - 1] * beside[last - 1];
  double x = diagonal[first] - diagonal[last] + square / (gap + (gap < 0 ? -1 : 1) * std::sqrt(gap * gap + square));
  double bulge = beside[first];
  for (size_t i = first; i < last; i++) {
    const double length = std::sqrt(x * x + bulge * bulge);
    const double cos = length > 0 ? x / length : 1, sin = length > 0 ? bulge / length : 0;
    if (i > first) beside[i - 1] = length;
    const double turn = (diagonal[i + 1] - diagonal[i]) * sin + 2 * cos * beside[i];
    diagonal[i] += sin * turn;
    diagonal[i + 1] -= sin * turn;
    beside[i] = x = cos * turn - beside[i];
    bulge = sin * beside[i + 1];
    if (i + 1 < last) beside[i + 1] *= cos;
  }
}

}  // namespace

void SampleKernel::project(const Rows& rows, const Rows& axes, double* out) const {
  const size_t width = padded(axes.count), used = threadsFor(rows.count * rows.dims * width);
  Doubles turned(rows.dims * width), scratch(used * kBlockRows * width);
  for (size_t a = 0; a < axes.count; a++) {
    for (size_t j = 0; j < rows.dims; j++) turned[j * width + a] = axes[a][j];
  }
  parallelFor((rows.count + kBlockRows - 1) / kBlockRows, used, [&](size_t block, size_t thread) {
    const size_t first = block * kBlockRows, lines = std::min(kBlockRows, rows.count - first);
    double* sums = &scratch[thread * kBlockRows * width];
    std::fill_n(sums, lines * width, 0);
    loops.addProduct({rows[first], rows.dims, 1, turned.data(), lines, rows.dims, width, sums});
    copyLines(sums, width, lines, axes.count, out + first * axes.count, axes.count);
  });
}

void SampleKernel::crossProducts(const Rows& a, const Rows& b, double* out) const {
  const size_t used = threadsFor(a.count * a.dims * b.dims);
  const size_t width = std::min(kBlockRows, padded((b.dims + used - 1) / used)), room = (kBlockRows + a.dims) * width;
  Doubles scratch(used * room);
  parallelFor((b.dims + width - 1) / width, used, [&](size_t part, size_t thread) {
    const size_t column = part * width, columns = std::min(width, b.dims - column);
    double *block = &scratch[thread * room], *sums = block + kBlockRows * width;
    std::fill_n(block, room, 0);
    for (size_t first = 0; first < a.count; first += kBlockRows) {
      const size_t depth = std::min(kBlockRows, a.count - first);
      copyLines(b[first] + column, b.dims, depth, columns, block, width);
      loops.addProduct({a[first], 1, a.dims, block, a.dims, depth, width, sums});
    }
    copyLines(sums, width, a.dims, columns, out + column, b.dims);
  });
}

void SampleKernel::sortColumns(const Rows& rows, double* out) const {
  // As a whole number with these bits turned, a float64 keeps its order. Turning them again gives it back.
  const auto turned = [](const void* from, void* to) {
    int64_t bits;
    std::memcpy(&bits, from, sizeof bits);
    bits ^= bits >> 63 & INT64_MAX;
    std::memcpy(to, &bits, sizeof bits);
  };
  parallelFor(padded(rows.dims) / kLanes, threadsFor(40 * rows.count * rows.dims), [&](size_t index, size_t) {
    const size_t first = index * kLanes, width = std::min(kLanes, rows.dims - first);
    std::vector<int64_t> keys(rows.count * kLanes);
    for (size_t row = 0; row < rows.count; row++) {
      for (size_t j = 0; j < width; j++) turned(rows[row] + first + j, &keys[row * kLanes + j]);
    }
    loops.sortLanes(keys.data(), rows.count);
    for (size_t j = 0; j < width; j++) {
      for (size_t row = 0; row < rows.count; row++) turned(&keys[row * kLanes + j], out + (first + j) * rows.count + row);
    }
  });
}

void SampleKernel::moments(const Rows& rows, const int32_t* labels, size_t k, Spread spread, double* totals, double* means,
                           double* spreads) const {
  const size_t dims = rows.dims, width = padded(dims), lines = spread == Spread::Covariances ? dims : 1;
  loops.addRows(rows.values, rows.weights, labels, rows.count, dims, means, totals);
  for (size_t c = 0; c < k; c++) {
    for (size_t j = 0; j < dims && totals[3 * c + 1] > 0; j++) means[c * dims + j] /= totals[3 * c + 1];
  }
  if (spread == Spread::None) return;

  std::vector<size_t> ends(k + 1), members(rows.count);
  for (size_t c = 1; c <= k; c++) ends[c] = ends[c - 1] + size_t(totals[3 * (c - 1)]);
  for (size_t row = 0; row < rows.count; row++) {
    if (labels[row] >= 0) members[ends[labels[row]]++] = row;
  }
  const size_t used = threadsFor(ends[k] * width * (lines + 4)), room = (kBlockRows + lines) * width;
  Doubles scratch(used * room);
  parallelFor(k, used, [&](size_t c, size_t thread) {
    if (!(totals[3 * c + 1] > 0)) return;
    double *block = &scratch[thread * room], *sums = block + kBlockRows * width;
    std::fill_n(sums, lines * width, 0);
    for (size_t first = ends[c] - size_t(totals[3 * c]); first < ends[c]; first += kBlockRows) {
      const size_t depth = std::min(kBlockRows, ends[c] - first);
      for (size_t i = 0; i < depth; i++) {
        const size_t row = members[first + i];
        loops.offsetRow(rows[row], means + c * dims, std::sqrt(rows.weights[row] / totals[3 * c + 1]), dims, block + i * width);
      }
      if (spread == Spread::Variances) loops.addSquares(block, depth, width, sums);
      else loops.addProduct({block, 1, width, block, dims, depth, width, sums});
    }
    copyLines(sums, width, lines, dims, spreads + c * lines * dims, dims);
  });
}

void SampleKernel::eigenvalues(const double* covariances, size_t count, size_t size, double* out) const {
  const size_t used = threadsFor(count * size * size * (size + 100)), room = (size + 2) * size;
  Doubles scratch(used * room);
  parallelFor(count, used, [&](size_t index, size_t thread) {
    const double* matrix = covariances + index * size * size;
    double *a = &scratch[thread * room], *beside = a + size * size, *diagonal = out + index * size, trace = 0;
    for (size_t j = 0; j < size; j++) trace += matrix[j * size + j];
    if (!(trace > 0 && std::isfinite(trace))) return;
    for (size_t at = 0; at < size * size; at++) a[at] = matrix[at] / trace;
    std::fill_n(beside, 2 * size, 0);
    tridiagonalise(a, size, diagonal, beside, beside + size);
    for (size_t last = size - 1, steps = 0; last > 0 && steps < 60 * size;) {
      size_t first = last;
      while (first > 0 && std::abs(beside[first - 1]) > 1e-14) first--;
      if (first == last) last--;
      else qrStep(diagonal, beside, first, last), steps++;
    }
    for (size_t j = 0; j < size; j++) diagonal[j] = diagonal[j] > 0 ? diagonal[j] * trace : 0;
    std::sort(diagonal, diagonal + size, std::greater<>());
  });
}

}  // namespace pfk
