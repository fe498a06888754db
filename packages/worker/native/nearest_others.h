#pragma once

#include "frame.h"

namespace pfk {

// As Frame::neighbours without radii, but the filter rules out most points. The frame must have a sketch.
void nearestOthers(const Frame& frame, size_t threads, const double* points, size_t count, const int32_t* own, double* out);

}  // namespace pfk
