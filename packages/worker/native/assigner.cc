#include "assigner.h"

#include <cmath>
#include <cstring>

#include "mover.h"
#include "pool.h"

namespace pfk {
namespace {

// Costs for one row, in products of a word with a centre's. They choose between ways to one answer.
constexpr size_t kChoosing = 3;        // For each centre scored, besides its products.
constexpr size_t kListedRow = 250;     // To gather a listed row and file what a scan finds of it,
constexpr size_t kGatheredWord = 12;   // and this for each of its words.
constexpr size_t kWorthTightening = 900;  // In a cheaper full scan, measuring the own centre first does not pay.

// Passes for which a chunk's bounds are not tried again after they have failed to pay.
constexpr uint8_t kRespite = 2;
constexpr size_t kWorthSinglingOut = 64;  // Coordinates.
constexpr size_t kSumsForThreads = 100000;

uint64_t keyOf(float bound, int32_t slot) {
  uint32_t bits;
  std::memcpy(&bits, &bound, sizeof bits);
  return uint64_t(bits) << 32 | uint32_t(slot);
}

}  // namespace

// One thread's work on one chunk after another. Rows are counted from the start of the chunk.
class Assigner::Pass {
 public:
  explicit Pass(Assigner& owner)
      : owner_(owner),
        frame_(*owner.frame_),
        loops_(frame_.filter),
        centers_(owner.centers_),
        listStride_(frame_.longestChunk + kPadding),
        open_(listStride_),
        picks_(listStride_),
        lists_(centers_.groups * listStride_),
        listed_(centers_.groups),
        before_(frame_.longestChunk),
        best_(frame_.longestChunk),
        ownLow_(frame_.longestChunk),
        others_(centers_.groups * frame_.longestChunk),
        lows_(centers_.count + kPadding),
        filterTile_((frame_.dims + kPadding) * kTileRows),
        exactTile_(frame_.tileSpace()),
        squares_(centers_.count + kPadding),
        mover_(frame_, centers_.count, owner.grid_.data(), owner.grid_.size() / (frame_.dims + 1)),
        counts_(centers_.count),
        touched_(centers_.count) {}

  void run(const Chunk& chunk, bool prune, uint8_t& respite, int32_t* labels) {
    chunk_ = &chunk;
    rows_ = frame_.sketch->rowsOf(chunk);
    bounds_ = {&owner_.slots_[chunk.at], &owner_.upper_[chunk.at], &owner_.lower_[chunk.at * centers_.groups],
               chunk.count, chunk.stride(), centers_.groups};

    const bool bounded = prune && !owner_.fresh_ && centers_.filterable && respite == 0;
    respite -= respite > 0;
    const size_t open = bounded ? listOpenRows() : chunk.count;
    if (open == 0) return;
    if (owner_.fresh_) std::fill_n(before_.get(), bounds_.stride, -1);
    else std::copy_n(bounds_.slots, bounds_.stride, before_.get());

    if (!centers_.filterable) {
      std::fill_n(bounds_.upper, bounds_.stride, INFINITY);
      std::fill_n(bounds_.lower, bounds_.stride * centers_.groups, 0.f);
    } else if (bounded && listingPays(open)) {
      scanListed(open);
    } else {
      if (bounded) respite = kRespite;
      loops_.scanAll(rows_, centers_.filter, bounds_, filterTile_.get());
    }
    decideExactly(loops_.listOpen(bounds_, 0, centers_.groups, picks_.get()));
    move(labels + chunk.start());
  }

  // Adds this thread's changes for one centre to the totals, and forgets them.
  void flush(size_t center, double* sums, double* counts) {
    if (!std::exchange(touched_[center], false)) return;
    counts[center] += std::exchange(counts_[center], 0);
    mover_.flush(center, sums);
  }

  // Rows that went through float64.
  size_t undecided = 0;

 private:
  float& lower(size_t group, size_t row) { return bounds_.lower[group * bounds_.stride + row]; }

  size_t scanCost(size_t centers) const { return centers * (rows_.width + kChoosing); }

  size_t listOpenRows() {
    loops_.loosen(bounds_, centers_.drift.data(), centers_.groupDrift.data());
    const size_t open = loops_.listOpen(bounds_, 0, centers_.groups, open_.get());
    if (open == 0 || (centers_.groups == 1 && scanCost(centers_.count) < kWorthTightening)) return open;
    loops_.tighten(rows_, centers_.filter, open_.get(), open, bounds_, ownLow_.get(), filterTile_.get());
    return loops_.listOpen(bounds_, 0, centers_.groups, open_.get());
  }

  // Lists each group's rows, and says whether scanning those costs less than scanning everything.
  bool listingPays(size_t open) {
    size_t pairs = 0;
    for (size_t group = 0; group < centers_.groups; group++) {
      pairs += listed_[group] = centers_.groups == 1 ? open : loops_.listOpen(bounds_, group, group + 1, listOf(group));
    }
    const size_t gathering = kGatheredWord * rows_.width;
    return pairs * (scanCost(centers_.groupSize) + kListedRow + gathering) <
           bounds_.count * (scanCost(centers_.count) + (rows_.tiled ? 0 : gathering));
  }

  uint32_t* listOf(size_t group) { return centers_.groups == 1 ? open_.get() : &lists_[group * listStride_]; }

  void scanListed(size_t open) {
    const size_t stride = bounds_.stride;
    for (size_t i = 0; i < open; i++) {
      // When its group is skipped, the row's own centre stands as the candidate to beat.
      const size_t row = open_[i], home = centers_.groupOf[before_[row]];
      const bool skipped = lower(home, row) > bounds_.upper[row];
      best_[row] = keyOf(bounds_.upper[row], before_[row]) | (uint64_t(skipped) - 1);
      others_[home * stride + row] = lower(home, row);
    }
    for (size_t group = 0; group < centers_.groups; group++) {
      loops_.scanGroup(rows_, centers_.filter, group, listOf(group), listed_[group], bounds_, {best_.get(), others_.get()},
                       filterTile_.get());
    }
    for (size_t i = 0; i < open; i++) {
      const size_t row = open_[i], slot = uint32_t(best_[row]), home = centers_.groupOf[slot];
      const uint32_t bound = uint32_t(best_[row] >> 32);
      std::memcpy(bounds_.upper + row, &bound, sizeof bound);
      bounds_.slots[row] = int32_t(slot);
      if (centers_.groups > 1) {
        // The centre that a row leaves joins the others of its group.
        float& left = lower(centers_.groupOf[before_[row]], row);
        left = std::min(left, ownLow_[row]);
      }
      lower(home, row) = others_[home * stride + row];
    }
  }

  Tile decode(size_t done, size_t listed) {
    Tile tile{exactTile_.get(), frame_.dims, std::min(kTileRows, listed - done)};
    const bool consecutive = picks_[done + tile.count - 1] - picks_[done] == tile.count - 1;
    if (consecutive) frame_.exact.decode(*chunk_->piece, chunk_->first + picks_[done], nullptr, tile);
    else frame_.exact.decode(*chunk_->piece, chunk_->first, &picks_[done], tile);
    return tile;
  }

  void decideExactly(size_t listed) {
    undecided += listed;
    for (size_t done = 0; done < listed; done += kTileRows) {
      const Tile tile = decode(done, listed);
      for (size_t i = 0; i < tile.count; i++) decideRow(tile, i, picks_[done + i]);
    }
  }

  // Fills `squares_` for a group. With wide rows, the filter first singles out the few centres in doubt,
  // and the others, which cannot win, get a lower bound.
  void measureGroup(const Tile& tile, size_t lane, size_t row, size_t first, size_t count) {
    if (centers_.filterable && frame_.dims >= kWorthSinglingOut) {
      loops_.boundRow(rows_, centers_.filter, row, first, first + count, lows_.get());
      const double perUnit = 1 / frame_.sketch->unit;
      size_t doubtful[kFewCenters + 1] = {}, found = 0;
      for (size_t c = 0; c < count && found <= kFewCenters; c++) {
        squares_[c] = (lows_[c] * perUnit) * (lows_[c] * perUnit);
        if (lows_[c] <= bounds_.upper[row]) doubtful[found++] = c;
      }
      if (found <= kFewCenters) {
        const double* positions[kFewCenters];
        double squares[kFewCenters];
        for (size_t i = 0; i < kFewCenters; i++) positions[i] = centers_.position(first + doubtful[i]);
        frame_.exact.toFewCenters(tile, lane, positions, squares);
        for (size_t i = 0; i < found; i++) squares_[doubtful[i]] = squares[i];
        return;
      }
    }
    frame_.exact.toCenters(tile, lane, &centers_.lines[first], centers_.lineStride, count, squares_.get());
  }

  void decideRow(const Tile& tile, size_t lane, size_t row) {
    const size_t ownGroup = centers_.groupOf[bounds_.slots[row]];
    const double unit = frame_.sketch->unit;
    double best = INFINITY, runnerUp = INFINITY;
    size_t winner = bounds_.slots[row];
    for (size_t group = 0; group < centers_.groups; group++) {
      if (group != ownGroup && lower(group, row) > bounds_.upper[row]) continue;
      const size_t first = centers_.firstSlot(group), count = centers_.endSlot(group) - first;
      measureGroup(tile, lane, row, first, count);
      double low = INFINITY, second = INFINITY;
      for (size_t c = 0; c < count; c++) {
        const double square = squares_[c];
        if (square < best || (square == best && centers_.order[first + c] < centers_.order[winner])) {
          best = square;
          winner = first + c;
        }
        second = std::min(second, std::max(low, square));
        low = std::min(low, square);
      }
      lower(group, row) = boundBelow(std::sqrt(low), unit);
      if (centers_.groupOf[winner] == group) runnerUp = second;
    }
    bounds_.slots[row] = int32_t(winner);
    bounds_.upper[row] = boundAbove(std::sqrt(best), unit);
    lower(centers_.groupOf[winner], row) = boundBelow(std::sqrt(runnerUp), unit);
  }

  // Writes the labels that changed, and moves those rows between the sums.
  void move(int32_t* labels) {
    const size_t listed = loops_.listChanged(before_.get(), bounds_.slots, bounds_.count, picks_.get());
    for (size_t done = 0; done < listed; done += kTileRows) {
      int32_t from[kTileRows], to[kTileRows];
      for (size_t i = 0; i < std::min(kTileRows, listed - done); i++) {
        const size_t row = picks_[done + i];
        from[i] = before_[row] < 0 ? -1 : centers_.order[before_[row]];
        to[i] = labels[row] = centers_.order[bounds_.slots[row]];
        touched_[to[i]] = true;
        counts_[to[i]]++;
        if (from[i] < 0) continue;
        touched_[from[i]] = true;
        counts_[from[i]]--;
      }
      if (owner_.grid_.empty()) continue;
      Tile tile = decode(done, listed);
      mover_.move(tile, from, to);
    }
  }

  Assigner& owner_;
  const Frame& frame_;
  const FilterLoops& loops_;
  const Centers& centers_;

  const Chunk* chunk_ = nullptr;
  FilterRows rows_ = {};
  Bounds bounds_ = {};

  const size_t listStride_;
  Buffer<uint32_t> open_, picks_, lists_;
  Buffer<size_t> listed_;
  Buffer<int32_t> before_;
  Buffer<uint64_t> best_;
  Buffer<float> ownLow_, others_, lows_, filterTile_;
  Buffer<double> exactTile_, squares_;
  Mover mover_;
  Buffer<int64_t> counts_;
  Buffer<bool> touched_;
};

Assigner::Assigner(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize,
                   std::vector<double> grid)
    : frame_(std::move(frame)),
      grid_(std::move(grid)),
      centers_(*frame_, std::move(order), groupSize),
      respites_(frame_->chunks.size()),
      slots_(frame_->paddedRows),
      upper_(frame_->paddedRows),
      lower_(frame_->paddedRows * centers_.groups) {}

Assigner::~Assigner() = default;

size_t Assigner::assign(size_t threads, const double* positions, bool prune, int32_t* labels, double* sums,
                        double* counts) {
  while (passes_.size() < threads) passes_.push_back(std::make_unique<Pass>(*this));
  centers_.update(positions);
  parallelFor(frame_->chunks.size(), threads,
              [&](size_t index, size_t thread) { passes_[thread]->run(frame_->chunks[index], prune, respites_[index], labels); });
  parallelFor(centers_.count, sumCount() < kSumsForThreads ? 1 : threads, [&](size_t center, size_t) {
    for (const auto& pass : passes_) pass->flush(center, sums, counts);
  });
  fresh_ = false;
  size_t undecided = 0;
  for (const auto& pass : passes_) undecided += std::exchange(pass->undecided, 0);
  return undecided;
}

}  // namespace pfk
