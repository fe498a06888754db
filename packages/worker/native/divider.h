#pragma once

#include "search.h"

namespace pfk {

// Keeps every row at the nearest of the centres of its own cell.
class Divider : public Search {
 public:
  // `cells` gives each row's cell. The centres of cell c end before centre ends[c], and the rows
  // of a cell that has none keep the label -1.
  Divider(std::shared_ptr<const Frame> frame, const int32_t* cells, std::vector<int32_t> ends, std::vector<double> grid);
  ~Divider() override;

 private:
  class Pass;

  // Consecutive chunks whose rows are scanned together, cell by cell.
  struct Block {
    size_t firstChunk, endChunk;
    // Their places in the padded arrays, from that of the first chunk, in order of cell.
    std::vector<uint32_t> rows;
  };

  void pass(size_t threads, int32_t* labels) override;
  void makeBlocks(size_t threads);
  size_t firstOf(size_t cell) const { return cell == 0 ? 0 : size_t(ends_[cell - 1]); }
  bool hasCenters(size_t cell) const { return firstOf(cell) < size_t(ends_[cell]); }

  const std::vector<int32_t> ends_;
  // By padded place.
  Buffer<int32_t> cells_;
  std::vector<Block> blocks_;
  size_t longestBlock_ = 0;
  std::vector<std::unique_ptr<Pass>> threads_;
};

}  // namespace pfk
