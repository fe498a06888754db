#pragma once

#include <memory>
#include <vector>

#include "centers.h"

namespace pfk {

// Keeps every row of a frame at its nearest centre while the centres move.
//
// A row has an upper bound on the distance to its centre and, for each group of centres, a lower bound
// on the distance to the others (Hamerly's method with one group, Yinyang with more). A row whose
// bounds do not settle it goes through the filter, and if that does not, through float64.
class Assigner {
 public:
  // Without a grid, no sums are kept.
  Assigner(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize, std::vector<double> grid);
  ~Assigner();

  // Brings `labels`, `sums` and `counts`, as the previous call left them, up to date.
  // Returns how many rows the filter left to float64. Without `prune`, bounds spare no row its scan.
  size_t assign(size_t threads, const double* positions, bool prune, int32_t* labels, double* sums, double* counts);

  const Frame& frame() const { return *frame_; }
  size_t centerCount() const { return centers_.count; }
  size_t sumCount() const { return centers_.count * grid_.size(); }

 private:
  class Pass;

  const std::shared_ptr<const Frame> frame_;
  const std::vector<double> grid_;
  Centers centers_;
  bool fresh_ = true;
  Buffer<uint8_t> respites_;
  Buffer<int32_t> slots_;
  Buffer<float> upper_;
  // For each chunk, [group][row].
  Buffer<float> lower_;
  std::vector<std::unique_ptr<Pass>> passes_;
};

}  // namespace pfk
