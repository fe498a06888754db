// Work on a sample that lies row after row in float64. sample-loops.ts defines each operation and its arrays.
#pragma once

#include <vector>

#include "loops.h"

namespace pfk {

struct Rows {
  const double* values;
  const double* weights;  // Null where an operation needs none.
  size_t count, dims;

  const double* operator[](size_t row) const { return values + row * dims; }
};

struct Pass {
  Rows rows;
  const double* centers;
  size_t k;
  int32_t* labels;
  double* means;
};

struct RoundModels {
  const double *means, *levels, *steepness, *homes;
  size_t k;
};

enum class Spread { None, Variances, Covariances };

// One instruction set's loops, and the threads that they may run on.
struct SampleKernel {
  const ExactLoops& exact;
  const SampleLoops& loops;
  size_t threads;

  void transform(const Rows&, const Transform&, double* out) const;
  void project(const Rows&, const Rows& axes, double* out) const;
  void crossProducts(const Rows& a, const Rows& b, double* out) const;
  void sortColumns(const Rows&, double* out) const;
  void moments(const Rows&, const int32_t* labels, size_t k, Spread, double* totals, double* means, double* spreads) const;
  void eigenvalues(const double* covariances, size_t count, size_t size, double* out) const;
  // With `among`, the points are the rows themselves.
  void neighbours(const Rows&, const Rows& points, bool among, size_t count, int32_t* indexes, double* squares) const;
  void distanceSums(const Rows&, const Rows& points, const int32_t* labels, size_t k, double* out) const;
  void seed(const std::vector<Rows>& samples, size_t k, size_t trials, const double* draws, int32_t* out) const;
  void assign(const std::vector<Pass>&, double* out) const;
  void reassign(const Rows&, const RoundModels&, double margin, int32_t* labels) const;

  // The threads for so many products. Waking one costs about as much as the least that it is given.
  size_t threadsFor(size_t work) const {
    constexpr size_t kWorkPerThread = 100000;
    return work / kWorkPerThread >= threads ? threads : work / kWorkPerThread + (work < kWorkPerThread);
  }
};

}  // namespace pfk
