#include "divider.h"

#include <cmath>
#include <cstring>

#include "pool.h"

namespace pfk {
namespace {

// A block should fill a few tiles for each cell, and yet leave every thread several blocks.
constexpr size_t kRowsPerCell = 4 * kTileRows, kFewestBlockRows = 4096, kBlocksPerThread = 4;

}  // namespace

// One thread's work on one block after another. Rows are counted from the start of the block.
class Divider::Pass {
 public:
  Pass(Divider& owner, Settler& settler)
      : owner_(owner),
        frame_(*owner.frame_),
        settler_(settler),
        best_(owner.longestBlock_),
        lower_(owner.longestBlock_),
        others_(owner.longestBlock_),
        upper_(frame_.longestChunk),
        tile_((frame_.dims + kPadding) * kTileRows),
        before_(frame_.longestChunk),
        doubtful_(frame_.longestChunk) {}

  void run(const Block& block, int32_t* labels) {
    at_ = frame_.chunks[block.firstChunk].at;
    rows_ = frame_.sketch->rowsFrom(at_);
    if (owner_.centers_.filterable) scan(block.rows);
    for (size_t index = block.firstChunk; index < block.endChunk; index++) settle(frame_.chunks[index], labels);
  }

 private:
  void scan(const std::vector<uint32_t>& list) {
    const int32_t* cells = &owner_.cells_[at_];
    for (size_t first = 0, end = 0; first < list.size(); first = end) {
      const int32_t cell = cells[list[first]];
      for (; end < list.size() && cells[list[end]] == cell; end++) best_[list[end]] = UINT64_MAX;
      FilterCenters own = owner_.centers_.filter;
      own.values += owner_.firstOf(cell) * own.stride;
      own.offsets += owner_.firstOf(cell);
      own.count = own.groupSize = owner_.ends_[cell] - owner_.firstOf(cell);
      frame_.filter.scanGroup(rows_, own, 0, &list[first], end - first, {nullptr, nullptr, lower_.get(), 0, 0, 1},
                              {best_.get(), others_.get()}, tile_.get());
    }
  }

  void settle(const Chunk& chunk, int32_t* labels) {
    const int32_t* cells = &owner_.cells_[chunk.at];
    int32_t* slots = &owner_.slots_[chunk.at];
    const size_t start = chunk.at - at_;
    const bool filtered = owner_.centers_.filterable;
    if (owner_.passes_ == 0) std::fill_n(before_.get(), chunk.stride(), -1);
    else std::copy_n(slots, chunk.stride(), before_.get());
    size_t doubtful = 0;
    for (size_t row = 0; row < chunk.count; row++) {
      const uint32_t bound = uint32_t(best_[start + row] >> 32);
      std::memcpy(&upper_[row], &bound, sizeof bound);
      slots[row] = -1;
      if (!owner_.hasCenters(cells[row])) continue;
      slots[row] = int32_t(owner_.firstOf(cells[row]) + (filtered ? uint32_t(best_[start + row]) : 0));
      doubtful_[doubtful] = uint32_t(row);
      doubtful += !filtered || upper_[row] >= others_[start + row];
    }
    settler_.settle({chunk, before_.get(), slots, labels + chunk.start()}, doubtful_.get(), doubtful,
                    [&](const Tile& tile, size_t lane, size_t row) {
                      const size_t first = owner_.firstOf(cells[row]), count = owner_.ends_[cells[row]] - first;
                      const double* squares = settler_.measure(tile, lane, rows_, start + row, upper_[row], first, count);
                      slots[row] = int32_t(first + (std::min_element(squares, squares + count) - squares));
                    });
  }

  Divider& owner_;
  const Frame& frame_;
  Settler& settler_;
  size_t at_ = 0;
  FilterRows rows_ = {};
  Buffer<uint64_t> best_;
  Buffer<float> lower_, others_, upper_, tile_;
  Buffer<int32_t> before_;
  Buffer<uint32_t> doubtful_;
};

Divider::Divider(std::shared_ptr<const Frame> frame, const int32_t* cells, std::vector<int32_t> ends, std::vector<double> grid)
    : Search(std::move(frame), inOrder(ends.back()), ends.back(), std::move(grid)),
      ends_(std::move(ends)),
      cells_(frame_->paddedRows) {
  for (const Chunk& chunk : frame_->chunks) std::copy_n(cells + chunk.start(), chunk.count, &cells_[chunk.at]);
}

Divider::~Divider() = default;

void Divider::makeBlocks(size_t threads) {
  const std::vector<Chunk>& chunks = frame_->chunks;
  const size_t wanted = std::min(std::max(kRowsPerCell * ends_.size(), kFewestBlockRows), frame_->rows / (kBlocksPerThread * threads));
  for (size_t first = 0, end = 0; first < chunks.size(); first = end) {
    const size_t at = chunks[first].at;
    std::vector<size_t> places(ends_.size() + 1);
    do {
      for (size_t row = 0; row < chunks[end].count; row++) {
        const size_t cell = cells_[chunks[end].at + row];
        places[cell + 1] += hasCenters(cell);
      }
    } while (++end < chunks.size() && chunks[end].at - at < wanted);
    std::partial_sum(places.begin(), places.end(), places.begin());
    std::vector<uint32_t> rows(places.back());
    for (size_t index = first; index < end; index++) {
      for (size_t place = chunks[index].at; place < chunks[index].at + chunks[index].count; place++) {
        if (hasCenters(cells_[place])) rows[places[cells_[place]]++] = uint32_t(place - at);
      }
    }
    longestBlock_ = std::max(longestBlock_, chunks[end - 1].at + chunks[end - 1].stride() - at);
    blocks_.push_back({first, end, std::move(rows)});
  }
}

void Divider::pass(size_t threads, int32_t* labels) {
  if (blocks_.empty()) makeBlocks(threads);
  while (threads_.size() < threads) threads_.push_back(std::make_unique<Pass>(*this, *settlers_[threads_.size()]));
  parallelFor(blocks_.size(), threads, [&](size_t index, size_t thread) { threads_[thread]->run(blocks_[index], labels); });
}

}  // namespace pfk
