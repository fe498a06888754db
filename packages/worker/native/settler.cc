#include "settler.h"

namespace pfk {

Settler::Settler(const Frame& frame, const Centers& centers, RowFetcher& fetcher, const std::vector<double>& grid)
    : frame_(frame),
      centers_(centers),
      fetcher_(fetcher),
      summing_(!grid.empty()),
      changed_(frame.longestChunk + kPadding),
      picks_(frame.longestChunk + kPadding),
      inDoubt_(frame.longestChunk),
      touched_(centers.count),
      lows_(centers.count + kPadding),
      tile_(frame.tileSpace()),
      squares_(centers.count + kPadding),
      mover_(frame, centers.count, grid.data(), grid.size() / (frame.dims + 1)),
      counts_(centers.count) {}

size_t Settler::list(const Rows& rows, const uint32_t* doubtful, size_t count) {
  for (size_t i = 0; i < count; i++) inDoubt_[doubtful[i]] = true;
  uint32_t* changed = count > 0 ? changed_.get() : picks_.get();
  const size_t moved = summing_ ? frame_.filter.listChanged(rows.before, rows.slots, rows.chunk.count, changed) : 0;
  if (count == 0) return moved;
  return size_t(std::set_union(doubtful, doubtful + count, changed, changed + moved, picks_.get()) - picks_.get());
}

inline void Settler::note(const Rows& rows, size_t row, int32_t& from, int32_t& to) {
  from = rows.before[row] < 0 ? -1 : centers_.order[rows.before[row]];
  to = rows.labels[row] = centers_.order[rows.slots[row]];
  touched_[to] = true;
  counts_[to]++;
  if (from < 0) return;
  touched_[from] = true;
  counts_[from]--;
}

void Settler::move(const Rows& rows, const uint32_t* picks, Tile& tile) {
  if (!summing_) return;
  int32_t from[kTileRows], to[kTileRows];
  for (size_t lane = 0; lane < tile.count; lane++) note(rows, picks[lane], from[lane], to[lane]);
  mover_.move(tile, from, to);
}

void Settler::relabel(const Rows& rows) {
  const size_t moved = frame_.filter.listChanged(rows.before, rows.slots, rows.chunk.count, changed_.get());
  int32_t from, to;
  for (size_t i = 0; i < moved; i++) note(rows, changed_[i], from, to);
}

void Settler::measureFew(const Tile& tile, size_t lane, const int32_t* slots, size_t count, double* squares) const {
  const double* positions[kFewCenters];
  for (size_t i = 0; i < kFewCenters; i++) positions[i] = centers_.position(slots[i < count ? i : 0]);
  frame_.exact.toFewCenters(tile, lane, positions, count, squares);
}

const double* Settler::measure(const Tile& tile, size_t lane, const FilterRows& rows, size_t row, float upper, size_t first,
                               size_t count) {
  if (!frame_.wide()) {
    frame_.exact.toCenters(tile, lane, &centers_.lines[first], centers_.lineStride, count, squares_.get());
    return squares_.get();
  }
  if (centers_.filterable) frame_.filter.boundRow(rows, centers_.filter, row, first, first + count, lows_.get());
  else std::fill_n(lows_.get(), count, upper = 0);
  const double perUnit = 1 / frame_.sketch->unit;
  int32_t slots[kFewCenters];
  for (size_t c = 0, found = 0; c < count; c++) {
    squares_[c] = (lows_[c] * perUnit) * (lows_[c] * perUnit);
    if (lows_[c] <= upper) slots[found++] = int32_t(first + c);
    if (found == 0 || (found < kFewCenters && c + 1 < count)) continue;
    double squares[kFewCenters];
    measureFew(tile, lane, slots, found, squares);
    for (; found > 0; found--) squares_[slots[found - 1] - first] = squares[found - 1];
  }
  return squares_.get();
}

void Settler::flush(size_t center, double* sums, double* counts) {
  if (!std::exchange(touched_[center], false)) return;
  counts[center] += std::exchange(counts_[center], 0);
  mover_.flush(center, sums);
}

}  // namespace pfk
