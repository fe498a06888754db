#pragma once

#include <vector>

#include "loops.h"

namespace pfk {

// out[i][j] = a[i] . b[j], for lines that are `width` long, a multiple of kLanes.
void multiply(const SieveLoops&, size_t threads, const double* a, size_t aCount, const double* b, size_t bCount,
              size_t width, double* out);

// Orthonormal lines near the first principal axes of some points about the origin, in order. Those that the
// points do not span are zero. They differ between builds, and must decide nothing.
std::vector<double> leadingAxes(const SieveLoops&, size_t threads, const double* points, size_t count, size_t width,
                                size_t wanted);

}  // namespace pfk
