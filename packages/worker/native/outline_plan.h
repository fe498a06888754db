#pragma once

#include "outlines.h"

namespace pfk {

// How a search may spare work. The last two force a sieve wherever it can be made, for the tests.
enum class Pruning { None, Bounds, Best, Axes, Bytes };

// Tries each kind of outline on a few rows, and plans the cheapest if it clearly beats the filter's full scan.
// Rows that are `fresh` have no centre yet that the others must beat.
OutlinePlan planOutlines(const Frame& frame, const Centers& centers, size_t threads, Pruning pruning, bool fresh);

}  // namespace pfk
