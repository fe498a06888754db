#include "assigner.h"

#include <cmath>

#include "pool.h"

namespace pfk {
namespace {

// With fewer products than this in a row's full scan, measuring its own centre first does not pay.
constexpr size_t kWorthTightening = 1024;

}  // namespace

// One thread's work on one chunk after another. Rows are counted from the start of the chunk.
class Assigner::Pass {
 public:
  explicit Pass(Assigner& owner)
      : owner_(owner),
        frame_(*owner.frame_),
        centers_(owner.centers_),
        open_(frame_.longestChunk + 1),
        picks_(frame_.longestChunk + 1),
        before_(frame_.longestChunk),
        ownLow_(frame_.longestChunk),
        high_(frame_.longestChunk),
        others_(frame_.longestChunk),
        filterTile_((frame_.dims + kPadding) * kTileRows),
        exactTile_(frame_.tileSpace()),
        squares_(centers_.count + kPadding),
        rowScratch_(kTileRows * frame_.dims),
        sums_(owner.sumCount()),
        counts_(centers_.count),
        touched_(centers_.count) {}

  void run(const Chunk& chunk, int32_t* labels) {
    chunk_ = &chunk;
    count_ = chunk.count;
    rows_ = &frame_.narrowed[chunk.start() * frame_.dims];
    slots_ = &owner_.slots_[chunk.start()];
    upper_ = &owner_.upper_[chunk.start()];
    lower_ = &owner_.lower_[chunk.start() * centers_.groups];

    const bool bounded = !owner_.fresh_ && centers_.filterable;
    if (bounded) {
      frame_.filter.loosen(upper_, lower_, slots_, count_, centers_.groups, centers_.drift.data(), centers_.groupDrift.data());
    } else {
      std::fill_n(upper_, count_, INFINITY);
      std::fill_n(lower_, count_ * centers_.groups, 0.f);
    }
    size_t open = listOpen(open_);
    if (bounded && open > 0 && (centers_.groups > 1 || centers_.count * frame_.dims >= kWorthTightening)) {
      frame_.filter.tighten(rows_, open_.get(), open, slots_, centers_.filter, upper_, ownLow_.get());
      open = listOpen(open_);
    }
    if (open == 0) return;
    for (size_t i = 0; i < open; i++) before_[open_[i]] = slots_[open_[i]];
    if (centers_.filterable) filter(open);
    decideExactly(listOpen(picks_));
    move(open, labels + chunk.start());
  }

  // Adds this thread's changes to the totals, and forgets them.
  void flush(double* sums, double* counts) {
    const size_t size = owner_.grid_.size();
    for (size_t center = 0; center < centers_.count; center++) {
      if (!std::exchange(touched_[center], false)) continue;
      counts[center] += std::exchange(counts_[center], 0);
      for (size_t at = center * size; at < (center + 1) * size; at++) sums[at] += std::exchange(sums_[at], 0);
    }
  }

 private:
  size_t listOpen(const Buffer<uint32_t>& list) {
    return frame_.filter.listOpen(upper_, lower_, count_, centers_.groups, high_.get(), list.get());
  }

  float& lower(size_t group, size_t row) { return lower_[group * count_ + row]; }

  // Scans groups `first` to `end` for the listed rows, keeping each row's best candidate.
  void scan(const uint32_t* list, size_t listed, size_t first, size_t end) {
    for (size_t done = 0; done < listed; done += kTileRows) {
      const size_t some = std::min(kTileRows, listed - done);
      alignas(64) float norms[kTileRows];
      alignas(64) Scan found;
      frame_.filter.gather(rows_, frame_.dims, list + done, some, filterTile_.get(), norms);
      for (size_t group = first; group < end; group++) {
        frame_.filter.scan(filterTile_.get(), norms, some, centers_.filter, centers_.firstSlot(group), centers_.endSlot(group), found);
        for (size_t i = 0; i < some; i++) {
          const size_t row = list[done + i];
          lower(group, row) = found.low[i];
          if (found.high[i] < high_[row]) {
            high_[row] = found.high[i];
            others_[row] = found.others[i];
            slots_[row] = found.slot[i];
          }
        }
      }
    }
  }

  void filter(size_t open) {
    const size_t groups = centers_.groups;
    size_t needed = 0;
    for (size_t group = 0; groups > 1 && group < groups; group++) {
      for (size_t row = 0; row < count_; row++) needed += lower(group, row) <= upper_[row];
    }
    // Gathering rows anew for each group costs more than it saves when few groups can be skipped.
    const bool everyGroup = groups == 1 || needed * 5 > open * groups * 4;
    for (size_t i = 0; i < open; i++) {
      const size_t row = open_[i];
      high_[row] = INFINITY;
      if (everyGroup) continue;
      // When its group is skipped, the row's own centre stands as the candidate to beat.
      others_[row] = lower(centers_.groupOf[slots_[row]], row);
      if (others_[row] > upper_[row]) high_[row] = upper_[row];
      else ownLow_[row] = INFINITY;
    }
    if (everyGroup) scan(open_.get(), open, 0, groups);
    for (size_t group = 0; !everyGroup && group < groups; group++) {
      size_t listed = 0;
      for (size_t i = 0; i < open; i++) {
        picks_[listed] = open_[i];
        listed += lower(group, open_[i]) <= upper_[open_[i]];
      }
      scan(picks_.get(), listed, group, group + 1);
    }
    for (size_t i = 0; i < open; i++) {
      const size_t row = open_[i];
      upper_[row] = high_[row];
      lower(centers_.groupOf[slots_[row]], row) = others_[row];
      if (!everyGroup && slots_[row] != before_[row]) {
        float& left = lower(centers_.groupOf[before_[row]], row);
        left = std::min(left, ownLow_[row]);
      }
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
    for (size_t done = 0; done < listed; done += kTileRows) {
      const Tile tile = decode(done, listed);
      for (size_t i = 0; i < tile.count; i++) decideRow(tile, i, picks_[done + i]);
    }
  }

  void decideRow(const Tile& tile, size_t lane, size_t row) {
    const size_t ownGroup = centers_.groupOf[slots_[row]];
    double best = INFINITY, runnerUp = INFINITY;
    size_t winner = slots_[row];
    for (size_t group = 0; group < centers_.groups; group++) {
      if (group != ownGroup && lower(group, row) > upper_[row]) continue;
      const size_t first = centers_.firstSlot(group), count = centers_.endSlot(group) - first;
      frame_.exact.toCenters(tile, lane, &centers_.lines[first], centers_.lineStride, count, squares_.get());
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
      lower(group, row) = boundBelow(std::sqrt(low), frame_.unit);
      if (centers_.groupOf[winner] == group) runnerUp = second;
    }
    slots_[row] = int32_t(winner);
    upper_[row] = boundAbove(std::sqrt(best), frame_.unit);
    lower(centers_.groupOf[winner], row) = boundBelow(std::sqrt(runnerUp), frame_.unit);
  }

  // Writes the labels that changed, and moves those rows between the sums.
  void move(size_t open, int32_t* labels) {
    size_t listed = 0;
    for (size_t i = 0; i < open; i++) {
      picks_[listed] = open_[i];
      listed += owner_.fresh_ | (slots_[open_[i]] != before_[open_[i]]);
    }
    for (size_t done = 0; done < listed; done += kTileRows) {
      int32_t from[kTileRows], to[kTileRows];
      for (size_t i = 0; i < std::min(kTileRows, listed - done); i++) {
        const size_t row = picks_[done + i];
        from[i] = owner_.fresh_ ? -1 : centers_.order[before_[row]];
        to[i] = labels[row] = centers_.order[slots_[row]];
        touched_[to[i]] = true;
        counts_[to[i]]++;
        if (from[i] < 0) continue;
        touched_[from[i]] = true;
        counts_[from[i]]--;
      }
      if (owner_.grid_.empty()) continue;
      frame_.exact.moveRows(decode(done, listed), from, to, owner_.grid_.data(), owner_.grid_.size() / (frame_.dims + 1),
                            sums_.get(), rowScratch_.get());
    }
  }

  Assigner& owner_;
  const Frame& frame_;
  const Centers& centers_;

  const Chunk* chunk_ = nullptr;
  size_t count_ = 0;
  const float* rows_ = nullptr;
  int32_t* slots_ = nullptr;
  float* upper_ = nullptr;
  float* lower_ = nullptr;

  Buffer<uint32_t> open_, picks_;
  Buffer<int32_t> before_;
  Buffer<float> ownLow_, high_, others_, filterTile_;
  Buffer<double> exactTile_, squares_, rowScratch_, sums_;
  Buffer<int64_t> counts_;
  Buffer<bool> touched_;
};

Assigner::Assigner(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize,
                   std::vector<double> grid)
    : frame_(std::move(frame)),
      grid_(std::move(grid)),
      centers_(*frame_, std::move(order), groupSize),
      slots_(frame_->rows),
      upper_(frame_->rows),
      lower_(frame_->rows * centers_.groups) {}

Assigner::~Assigner() = default;

void Assigner::assign(size_t threads, const double* positions, int32_t* labels, double* sums, double* counts) {
  while (passes_.size() < threads) passes_.push_back(std::make_unique<Pass>(*this));
  centers_.update(positions);
  parallelFor(frame_->chunks.size(), threads,
              [&](size_t index, size_t thread) { passes_[thread]->run(frame_->chunks[index], labels); });
  for (const auto& pass : passes_) pass->flush(sums, counts);
  fresh_ = false;
}

}  // namespace pfk
