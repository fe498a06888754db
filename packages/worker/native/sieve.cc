#include "sieve.h"

namespace pfk {

Sieve::Sieve(const Frame& frame, const Centers& centers)
    : frame_(frame),
      centers_(centers),
      room_(kTileRows * (kFewCenters + centers.count / 8)),
      passed_(centers.count),
      rows_(room_ + kTileRows),
      slots_(room_ + kTileRows),
      low_(room_ + kPadding),
      high_(room_ + kPadding),
      finalists_(frame.longestChunk) {}

void Sieve::measure(const FilterRows& rows, size_t first, size_t end) {
  frame_.filter.boundPairs(rows, centers_.filter, {&rows_[first], &slots_[first], &low_[first], &high_[first], end - first});
}

size_t Sieve::listPassed(const Bounds& bounds) {
  const uint64_t present = ~uint64_t(0) >> (kTileRows - bounds.count);
  for (size_t row = 0; row < bounds.count; row++) passed_[bounds.slots[row]] &= ~(uint64_t(1) << row);
  size_t count = bounds.count;
  for (size_t slot = 0; slot < centers_.count && count <= room_; slot++) {
    for (uint64_t bits = passed_[slot] & present; bits != 0; bits &= bits - 1, count++) {
      rows_[count] = uint32_t(__builtin_ctzll(bits));
      slots_[count] = int32_t(slot);
    }
  }
  return count;
}

void Sieve::file(const Bounds& bounds, size_t count, Finalists* finalists) {
  for (size_t at = bounds.count; at < count; at++) {
    const size_t row = rows_[at];
    if (high_[at] >= bounds.upper[row]) continue;
    bounds.upper[row] = high_[at];
    bounds.slots[row] = slots_[at];
  }
  for (size_t row = 0; row < bounds.count; row++) {
    finalists[row].slots[0] = bounds.slots[row];
    finalists[row].count = 1;
  }
  for (size_t at = 0; at < count; at++) {
    const size_t row = rows_[at];
    if (low_[at] > bounds.upper[row] || slots_[at] == bounds.slots[row]) continue;
    Finalists& own = finalists[row];
    if (own.count < kFewCenters) own.slots[own.count] = slots_[at];
    own.count++;
  }
  for (size_t row = 0; row < bounds.count; row++) {
    // The list is whole only if the lower bounds, which so far cover the pairs that did not pass, rule those out.
    bool whole = finalists[row].count > 1 && finalists[row].count <= kFewCenters;
    for (size_t group = 0; whole && group < bounds.groups; group++) whole = bounds.lower[group * bounds.stride + row] > bounds.upper[row];
    if (!whole) finalists[row].count = 0;
  }
  for (size_t at = 0; at < count; at++) {
    float& lower = bounds.lower[centers_.groupOf[slots_[at]] * bounds.stride + rows_[at]];
    lower = slots_[at] == bounds.slots[rows_[at]] ? lower : std::min(lower, low_[at]);
  }
}

size_t Sieve::scan(const Outlines& outlines, const Chunk& chunk, const Bounds& all, bool fresh, float* tile) {
  size_t pairs = 0;
  for (size_t start = 0; start < chunk.count; start += kTileRows) {
    const Bounds bounds{all.slots + start, all.upper + start, all.lower + start, std::min(kTileRows, chunk.count - start), all.stride, all.groups};
    const FilterRows rows = frame_.sketch->rowsFrom(chunk.at + start);
    const OutlineTile outline = outlines.tileOf(chunk, start);
    // Only the slots count of this scan: the bounds are all set again.
    if (fresh) frame_.filter.scanAll({outline.words, outline.norms, outlines.width, true}, outlines.centers, bounds, tile);
    for (size_t row = 0; row < bounds.count; row++) {
      rows_[row] = uint32_t(row);
      slots_[row] = bounds.slots[row];
    }
    measure(rows, 0, bounds.count);
    std::copy_n(high_.get(), bounds.count, bounds.upper);
    frame_.sieve.sift(outline, outlines.centers, outlines.bytes, bounds, passed_.get());
    const size_t count = listPassed(bounds);
    if (count <= room_) {
      measure(rows, bounds.count, count);
      file(bounds, count, &finalists_[start]);
      pairs += count;
    } else {
      frame_.filter.scanAll(rows, centers_.filter, bounds, tile);
      std::fill_n(&finalists_[start], bounds.count, Finalists{});
      pairs += 2 * room_;
    }
  }
  return pairs;
}

}  // namespace pfk
