#include "assigner.h"

#include <cmath>
#include <cstring>

#include "costs.h"
#include "pool.h"
#include "sieve.h"

namespace pfk {
namespace {

// Passes for which a chunk's bounds are not tried again after they have failed to pay.
constexpr uint8_t kRespite = 2;

uint64_t keyOf(float bound, int32_t slot) {
  uint32_t bits;
  std::memcpy(&bits, &bound, sizeof bits);
  return uint64_t(bits) << 32 | uint32_t(slot);
}

}  // namespace

// One thread's work on one chunk after another. Rows are counted from the start of the chunk.
class Assigner::Pass {
 public:
  Pass(Assigner& owner, Settler& settler)
      : owner_(owner),
        frame_(*owner.frame_),
        loops_(frame_.filter),
        centers_(owner.centers_),
        settler_(settler),
        listStride_(frame_.longestChunk + kPadding),
        open_(listStride_),
        lists_(centers_.groups * listStride_),
        listed_(centers_.groups),
        before_(frame_.longestChunk),
        best_(frame_.longestChunk),
        ownLow_(frame_.longestChunk),
        others_(centers_.groups * frame_.longestChunk),
        filterTile_((frame_.dims + kPadding) * kTileRows) {}

  void run(const Chunk& chunk, uint8_t& respite, int32_t* labels) {
    rows_ = frame_.sketch->rowsOf(chunk);
    bounds_ = {&owner_.slots_[chunk.at], &owner_.upper_[chunk.at], &owner_.lower_[chunk.at * centers_.groups],
               chunk.count, chunk.stride(), centers_.groups};

    const bool fresh = owner_.passes_ == 0;
    const bool bounded = owner_.pruning_ != Pruning::None && !fresh && centers_.filterable && (respite == 0 || !owner_.moved_);
    respite -= respite > 0;
    const size_t open = bounded ? listOpenRows() : chunk.count;
    if (open == 0) return;
    if (fresh) std::fill_n(before_.get(), bounds_.stride, -1);
    else std::copy_n(bounds_.slots, bounds_.stride, before_.get());

    bool sifted = false;
    if (!centers_.filterable) {
      std::fill_n(bounds_.upper, bounds_.stride, INFINITY);
      std::fill_n(bounds_.lower, bounds_.stride * centers_.groups, 0.f);
    } else if (bounded && listingPays(open)) {
      scanListed(open);
    } else {
      if (bounded) respite = kRespite;
      wholeRows += chunk.count;
      sifted = owner_.sieving_;
      if (sifted) pairs += sieve->scan(*owner_.outlines_, chunk, bounds_, fresh, filterTile_.get());
      else loops_.scanAll(rows_, centers_.filter, bounds_, filterTile_.get());
    }
    const size_t doubtful = loops_.listOpen(bounds_, 0, centers_.groups, open_.get());
    settler_.settle({chunk, before_.get(), bounds_.slots, labels + chunk.start()}, open_.get(), doubtful,
                    [&](const Tile& tile, size_t lane, size_t row) {
                      if (sifted && sieve->finalists(row).count > 0) decideAmong(sieve->finalists(row), tile, lane, row);
                      else decideRow(tile, lane, row);
                    });
  }

  std::unique_ptr<Sieve> sieve;
  // Rows that were scanned or sifted whole, and the pairs that the sieve left of them.
  size_t wholeRows = 0, pairs = 0;

 private:
  float& lower(size_t group, size_t row) { return bounds_.lower[group * bounds_.stride + row]; }

  size_t listOpenRows() {
    loops_.loosen(bounds_, centers_.drift.data(), centers_.groupDrift.data());
    const size_t open = loops_.listOpen(bounds_, 0, centers_.groups, open_.get());
    if (open == 0 || (centers_.groups == 1 && scanCost(centers_.count, rows_.width) < kWorthTightening)) return open;
    loops_.tighten(rows_, centers_.filter, open_.get(), open, bounds_, ownLow_.get(), filterTile_.get());
    return loops_.listOpen(bounds_, 0, centers_.groups, open_.get());
  }

  // Lists each group's rows, and says whether scanning those costs less than scanning everything.
  bool listingPays(size_t open) {
    size_t scans = 0;
    for (size_t group = 0; group < centers_.groups; group++) {
      scans += listed_[group] = centers_.groups == 1 ? open : loops_.listOpen(bounds_, group, group + 1, listOf(group));
    }
    const size_t gathering = kGatheredWord * rows_.width;
    const size_t whole = owner_.sieving_ ? size_t(owner_.sieveCost_) : scanCost(centers_.count, rows_.width);
    return scans * (scanCost(centers_.groupSize, rows_.width) + kListedRow + gathering) <
           bounds_.count * (whole + (rows_.tiled ? 0 : gathering));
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

  bool beats(double square, size_t slot, double best, size_t winner) const {
    return square < best || (square == best && centers_.order[slot] < centers_.order[winner]);
  }

  void decideAmong(const Finalists& finalists, const Tile& tile, size_t lane, size_t row) {
    double squares[kFewCenters];
    settler_.measureFew(tile, lane, finalists.slots, finalists.count, squares);
    size_t winner = 0;
    for (size_t i = 1; i < finalists.count; i++) {
      if (beats(squares[i], finalists.slots[i], squares[winner], finalists.slots[winner])) winner = i;
    }
    const double unit = frame_.sketch->unit;
    bounds_.slots[row] = finalists.slots[winner];
    bounds_.upper[row] = boundAbove(std::sqrt(squares[winner]), unit);
    // The lower bounds leave out the first finalist alone.
    float& first = lower(centers_.groupOf[finalists.slots[0]], row);
    if (winner > 0) first = std::min(first, boundBelow(std::sqrt(squares[0]), unit));
  }

  void decideRow(const Tile& tile, size_t lane, size_t row) {
    const size_t ownGroup = centers_.groupOf[bounds_.slots[row]];
    const double unit = frame_.sketch->unit;
    double best = INFINITY, runnerUp = INFINITY;
    size_t winner = bounds_.slots[row];
    for (size_t group = 0; group < centers_.groups; group++) {
      if (group != ownGroup && lower(group, row) > bounds_.upper[row]) continue;
      const size_t first = centers_.firstSlot(group), count = centers_.endSlot(group) - first;
      const double* squares = settler_.measure(tile, lane, rows_, row, bounds_.upper[row], first, count);
      double low = INFINITY, second = INFINITY;
      for (size_t c = 0; c < count; c++) {
        const double square = squares[c];
        if (beats(square, first + c, best, winner)) {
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

  Assigner& owner_;
  const Frame& frame_;
  const FilterLoops& loops_;
  const Centers& centers_;
  Settler& settler_;

  FilterRows rows_ = {};
  Bounds bounds_ = {};

  const size_t listStride_;
  Buffer<uint32_t> open_, lists_;
  Buffer<size_t> listed_;
  Buffer<int32_t> before_;
  Buffer<uint64_t> best_;
  Buffer<float> ownLow_, others_, filterTile_;
};

Assigner::Assigner(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize,
                   std::vector<double> grid, Pruning pruning)
    : Search(std::move(frame), std::move(order), groupSize, std::move(grid)),
      pruning_(pruning),
      respites_(frame_->chunks.size()),
      upper_(frame_->paddedRows),
      lower_(frame_->paddedRows * centers_.groups) {}

Assigner::~Assigner() = default;

template <typename Self, typename Visit>
void Assigner::eachSaved(Self& self, Visit visit) {
  const size_t rows = self.frame_->paddedRows;
  visit(&self.passes_, sizeof self.passes_);
  visit(&self.wholeRows_, sizeof self.wholeRows_);
  visit(&self.sieving_, sizeof self.sieving_);
  if (rows == 0) return;
  visit(self.respites_.get(), self.frame_->chunks.size());
  visit(self.slots_.get(), rows * sizeof(int32_t));
  visit(self.upper_.get(), rows * sizeof(float));
  visit(self.lower_.get(), rows * self.centers_.groups * sizeof(float));
}

size_t Assigner::savedBytes() const {
  size_t total = 0;
  eachSaved(*this, [&](const void*, size_t bytes) { total += bytes; });
  return total;
}

void Assigner::save(uint8_t* out) const {
  eachSaved(*this, [&](const void* part, size_t bytes) { std::memcpy(std::exchange(out, out + bytes), part, bytes); });
}

void Assigner::restore(size_t threads, const double* positions, const uint8_t* saved) {
  eachSaved(*this, [&](void* part, size_t bytes) { std::memcpy(part, std::exchange(saved, saved + bytes), bytes); });
  centers_.update(threads, positions);
}

void Assigner::prepareSieve(size_t threads) {
  const bool fresh = passes_ == 0, forced = pruning_ > Pruning::Best;
  // Outlines are not saved, so a restored assigner that was sieving makes them again.
  const bool lost = sieving_ && !outlines_;
  if (!forced && sieveCost_ > double(scanCost(centers_.count, frame_->sketch->width))) outlines_ = nullptr;
  // A trial is repeated, ever more rarely, while the bounds spare little: a sieve gains as the centres settle.
  const bool due = fresh || ((lost || (passes_ & (passes_ - 1)) == 0) && (forced || 2 * wholeRows_ > frame_->rows));
  if (!outlines_ && due && centers_.filterable) {
    const OutlinePlan plan = planOutlines(*frame_, centers_, threads, pruning_, fresh);
    if (plan.step > 0) outlines_ = std::make_unique<Outlines>(*frame_, centers_.count, threads, plan);
    sieveCost_ = plan.cost;
  }
  if (forced) sieveCost_ = 0;
  sieving_ = outlines_ && centers_.filterable && outlines_->follow(threads, centers_);
  for (const auto& own : threads_) {
    if (sieving_ && !own->sieve) own->sieve = std::make_unique<Sieve>(*frame_, centers_);
  }
}

void Assigner::pass(size_t threads, int32_t* labels) {
  while (threads_.size() < threads) threads_.push_back(std::make_unique<Pass>(*this, *settlers_[threads_.size()]));
  moved_ = *std::max_element(centers_.groupDrift.begin(), centers_.groupDrift.end()) > 0;
  prepareSieve(threads);
  parallelFor(frame_->chunks.size(), threads,
              [&](size_t index, size_t thread) { threads_[thread]->run(frame_->chunks[index], respites_[index], labels); });
  size_t pairs = wholeRows_ = 0;
  for (const auto& own : threads_) {
    wholeRows_ += std::exchange(own->wholeRows, 0);
    pairs += std::exchange(own->pairs, 0);
  }
  if (pairs > 0) sieveCost_ = sieveCost(centers_.count, outlines_->width, double(pairs) / double(wholeRows_), frame_->sketch->width);
}

}  // namespace pfk
