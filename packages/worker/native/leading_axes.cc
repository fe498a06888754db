#include "leading_axes.h"

#include <algorithm>
#include <cmath>

#include "frame.h"
#include "pool.h"

namespace pfk {
namespace {

constexpr size_t kMostPoints = 384;
constexpr size_t kIterations = 2;
// A line with less than this share of its squared length outside the earlier ones is mostly rounding.
constexpr double kSpanned = 1e-9;

// By the Cholesky factor of the lines' products.
void orthonormalise(const SieveLoops& loops, size_t threads, std::vector<double>& lines, size_t count, size_t width) {
  std::vector<double> factor(count * count), inverses(count);
  multiply(loops, threads, lines.data(), count, lines.data(), count, width, factor.data());
  for (size_t a = 0; a < count; a++) {
    double *own = &factor[a * count], *line = &lines[a * width], rest = own[a];
    for (size_t b = 0; b < a; b++) {
      for (size_t i = 0; i < b; i++) own[b] -= own[i] * factor[b * count + i];
      const double shared = own[b] *= inverses[b];
      rest -= shared * shared;
      for (size_t j = 0; j < width; j++) line[j] -= shared * lines[b * width + j];
    }
    inverses[a] = rest > kSpanned * own[a] ? 1 / std::sqrt(rest) : 0;
    double square = 0;
    for (size_t j = 0; j < width; j++) square += line[j] * line[j];
    // By the measured length, so that no rounding can leave a line longer than 1.
    const double scale = inverses[a] > 0 && square > 0 ? 1 / std::sqrt(square) : 0;
    for (size_t j = 0; j < width; j++) line[j] *= scale;
  }
}

}  // namespace

void multiply(const SieveLoops& loops, size_t threads, const double* a, size_t aCount, const double* b, size_t bCount,
              size_t width, double* out) {
  parallelRuns(aCount, bCount * width / kLanes, threads, [&](size_t first, size_t end) {
    loops.products(a + first * width, end - first, b, bCount, width, out + first * bCount, bCount);
  });
}

// Subspace iteration, which starts from some of the points.
std::vector<double> leadingAxes(const SieveLoops& loops, size_t threads, const double* points, size_t count, size_t width,
                                size_t wanted) {
  const size_t taken = roundUp(std::min(count, kMostPoints), kLanes);
  std::vector<double> some(taken * width), turned(taken * width), axes(wanted * width), along(wanted * taken);
  for (size_t i = 0; i < taken; i++) std::copy_n(points + i * count / taken * width, width, &some[i * width]);
  for (size_t j = 0; j < width; j++) {
    for (size_t i = 0; i < taken; i++) turned[j * taken + i] = some[i * width + j];
  }
  for (size_t a = 0; a < wanted; a++) std::copy_n(&some[a * taken / wanted * width], width, &axes[a * width]);
  for (size_t iteration = 0; iteration < kIterations; iteration++) {
    multiply(loops, threads, axes.data(), wanted, some.data(), taken, width, along.data());
    multiply(loops, threads, along.data(), wanted, turned.data(), width, taken, axes.data());
    orthonormalise(loops, threads, axes, wanted, width);
  }
  return axes;
}

}  // namespace pfk
