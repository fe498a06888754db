#include "search.h"

#include "pool.h"

namespace pfk {

Search::Search(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize, std::vector<double> grid)
    : frame_(std::move(frame)),
      grid_(std::move(grid)),
      centers_(*frame_, std::move(order), groupSize),
      fetcher_(*frame_),
      slots_(frame_->paddedRows) {}

size_t Search::assign(size_t threads, const double* positions, int32_t* labels, double* sums, double* counts) {
  while (settlers_.size() < threads) settlers_.push_back(std::make_unique<Settler>(*frame_, centers_, fetcher_, grid_));
  centers_.update(threads, positions);
  pass(threads, labels);
  passes_++;
  parallelRuns(centers_.count, grid_.size(), threads, [&](size_t first, size_t end) {
    for (size_t center = first; center < end; center++) {
      for (const auto& settler : settlers_) settler->flush(center, sums, counts);
    }
  });
  size_t undecided = 0;
  for (const auto& settler : settlers_) undecided += std::exchange(settler->undecided, 0);
  return undecided;
}

void Search::renumber(const int32_t* numbers) {
  for (int32_t& center : centers_.order) center = numbers[center];
}

}  // namespace pfk
