#pragma once

#include <memory>
#include <vector>

#include "settler.h"

namespace pfk {

// Keeps every row of a frame at a centre while the centres move, with the sums of each centre's rows.
class Search {
 public:
  virtual ~Search() = default;

  // Brings `labels`, `sums` and `counts`, as the previous call left them, up to date.
  // Returns how many rows the filter left to float64.
  size_t assign(size_t threads, const double* positions, int32_t* labels, double* sums, double* counts);

  // Centre c is called numbers[c] from now on. The caller does the same to its labels, sums and counts.
  void renumber(const int32_t* numbers);

  // How many rows the last call took through a sieve.
  virtual size_t siftedRows() const { return 0; }

  const Frame& frame() const { return *frame_; }
  size_t centerCount() const { return centers_.count; }
  size_t sumCount() const { return centers_.count * grid_.size(); }

 protected:
  // Without a grid, no sums are kept.
  Search(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize, std::vector<double> grid);

  // Gives every row its slot, and hands each chunk to the settler of its thread.
  virtual void pass(size_t threads, int32_t* labels) = 0;

  const std::shared_ptr<const Frame> frame_;
  const std::vector<double> grid_;
  Centers centers_;
  RowFetcher fetcher_;
  std::vector<std::unique_ptr<Settler>> settlers_;
  Buffer<int32_t> slots_;
  size_t passes_ = 0;
};

}  // namespace pfk
