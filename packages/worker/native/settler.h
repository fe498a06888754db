#pragma once

#include "centers.h"
#include "mover.h"
#include "row_fetcher.h"

namespace pfk {

// One thread's float64 work for a search: it measures the rows that the filter leaves in doubt, and moves the
// rows that change centre between the sums.
class Settler {
 public:
  // Without a grid, no sums are kept.
  Settler(const Frame& frame, const Centers& centers, RowFetcher& fetcher, const std::vector<double>& grid);

  // The rows of one chunk, with their slots before this pass (-1 for none) and as the filter has left them.
  struct Rows {
    const Chunk& chunk;
    const int32_t* before;
    const int32_t* slots;
    int32_t* labels;
  };

  // Calls `decide(tile, lane, row)`, which corrects the row's slot, for each of the `doubtful` rows. Then writes
  // the labels that changed and moves those rows. No row is fetched twice.
  template <typename Decide>
  void settle(const Rows& rows, const uint32_t* doubtful, size_t count, Decide decide) {
    undecided += count;
    const size_t listed = list(rows, doubtful, count);
    for (size_t done = 0; done < listed; done += kTileRows) {
      Tile tile{tile_.get(), frame_.dims, std::min(kTileRows, listed - done)};
      uint32_t* picks = &picks_[done];
      fetcher_.fetch(rows.chunk, listed, picks, tile);
      for (size_t lane = 0; count > 0 && lane < tile.count; lane++) {
        if (std::exchange(inDoubt_[picks[lane]], false)) decide(tile, lane, picks[lane]);
      }
      move(rows, picks, tile);
    }
    if (!summing_) relabel(rows);
  }

  // The squared distances from a fetched row to slots `first` on. One that is proven to be above `upper`, a
  // bound in the filter's space, may be given too low, but still above the nearest.
  const double* measure(const Tile&, size_t lane, const FilterRows&, size_t row, float upper, size_t first, size_t count);
  // The same, all exact, for up to kFewCenters slots.
  void measureFew(const Tile&, size_t lane, const int32_t* slots, size_t count, double* squares) const;

  // Adds this thread's changes for one centre to the totals, and forgets them.
  void flush(size_t center, double* sums, double* counts);

  // Rows that went through float64.
  size_t undecided = 0;

 private:
  size_t list(const Rows&, const uint32_t* doubtful, size_t count);
  void note(const Rows&, size_t row, int32_t& from, int32_t& to);
  void move(const Rows&, const uint32_t* picks, Tile&);
  void relabel(const Rows&);

  const Frame& frame_;
  const Centers& centers_;
  RowFetcher& fetcher_;
  const bool summing_;
  Buffer<uint32_t> changed_, picks_;
  Buffer<bool> inDoubt_, touched_;
  Buffer<float> lows_;
  Buffer<double> tile_, squares_;
  Mover mover_;
  Buffer<int64_t> counts_;
};

}  // namespace pfk
