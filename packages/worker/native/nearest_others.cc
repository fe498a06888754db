#include "nearest_others.h"

#include <cmath>

#include "settler.h"

namespace pfk {
namespace {

// A row is measured in float64 against all of its most promising group, so groups are small.
constexpr size_t kGroupSize = 24;

// One thread's work on one tile after another.
class Finder {
 public:
  Finder(const Frame& frame, const Centers& points, RowFetcher& fetcher)
      : frame_(frame),
        points_(points),
        settler_(frame, points, fetcher, {}),
        lower_(points.groups * kTileRows),
        filterTile_((frame.dims + kPadding) * kTileRows) {}

  void run(const Tile& tile, const FilterRows& rows, const int32_t* own, double* indexes, double* squares) {
    int32_t slots[kTileRows];
    float upper[kTileRows];
    frame_.filter.scanAll(rows, points_.filter, {slots, upper, lower_.get(), tile.count, kTileRows, points_.groups}, filterTile_.get());
    for (size_t lane = 0; lane < tile.count; lane++) {
      // The bounds leave out the filter's best point, which is right only if that is the row itself.
      if (slots[lane] != own[lane]) lower(points_.groupOf[slots[lane]], lane) = 0;
      find(tile, rows, lane, size_t(own[lane]), indexes[lane], squares[lane]);
    }
  }

 private:
  float& lower(size_t group, size_t lane) { return lower_[group * kTileRows + lane]; }

  void find(const Tile& tile, const FilterRows& rows, size_t lane, size_t own, double& index, double& best) {
    float upper = INFINITY;
    index = 0;
    best = INFINITY;
    const auto visit = [&](size_t group) {
      const size_t first = points_.firstSlot(group), end = points_.endSlot(group);
      const double* squares = settler_.measure(tile, lane, rows, lane, upper, first, end - first);
      for (size_t point = first; point < end; point++) {
        const double square = squares[point - first];
        if (point != own && (square < best || (square == best && double(point) < index))) best = square, index = double(point);
      }
      upper = boundAbove(std::sqrt(best), frame_.sketch->unit);
    };
    size_t likeliest = 0;
    for (size_t group = 1; group < points_.groups; group++) {
      if (lower(group, lane) < lower(likeliest, lane)) likeliest = group;
    }
    visit(likeliest);
    for (size_t group = 0; group < points_.groups; group++) {
      if (group != likeliest && lower(group, lane) <= upper) visit(group);
    }
  }

  const Frame& frame_;
  const Centers& points_;
  Settler settler_;
  Buffer<float> lower_, filterTile_;
};

}  // namespace

void nearestOthers(const Frame& frame, size_t threads, const double* points, size_t count, const int32_t* own, double* out) {
  Centers centers(frame, inOrder(count), kGroupSize);
  centers.update(threads, points);
  if (!centers.filterable) return frame.neighbours(threads, points, count, own, nullptr, out);
  RowFetcher fetcher(frame);
  std::vector<Finder> finders;
  while (finders.size() < threads) finders.emplace_back(frame, centers, fetcher);
  frame.forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    const size_t start = chunk.start() + done;
    finders[thread].run(tile, frame.sketch->rowsFrom(chunk.at + done), own + start, out + start, out + frame.rows + start);
  });
}

}  // namespace pfk
