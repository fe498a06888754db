#include "sketch.h"

#include <algorithm>
#include <cmath>

namespace pfk {
namespace {

constexpr size_t kMostTiledDims = 15;
// Below this, int16 with a stored length is no smaller than float32.
constexpr size_t kFewestWholeDims = 6;

}  // namespace

Sketch::Sketch(const Frame& frame, size_t threads, const double* by, double times, double wanted)
    : shift(by, by + frame.dims),
      unit(times),
      tiled(frame.dims <= kMostTiledDims),
      step(frame.dims < kFewestWholeDims || !frame.filter.whole ? 0 : wanted),
      width(step > 0 ? (frame.dims + 1) / 2 : frame.dims),
      words_(frame.paddedRows * width + kPadding),
      norms_(tiled && step == 0 ? 0 : frame.paddedRows) {
  const auto tiles = perThread<float>(threads, (width + kPadding) * kTileRows);
  const auto rows = perThread<float>(threads, width * kTileRows + kPadding);
  const auto worst = perThread<double>(threads, 2);
  frame.forEachTile(threads, 0, [&](Tile& tile, const Chunk& chunk, size_t done, size_t thread) {
    float* words = &words_[(chunk.at + done) * width];
    float unused[kTileRows];
    if (tiled && step == 0) return frame.exact.narrow(tile, by, unit, words, unused);
    float* norms = &norms_[chunk.at + done];
    if (step > 0) {
      worst[thread][0] = std::max(worst[thread][0], frame.exact.quantise(tile, by, unit, step, tiles[thread].get(), norms));
      worst[thread][1] = std::max<double>(worst[thread][1], *std::max_element(norms, norms + kTileRows));
    } else {
      frame.exact.narrow(tile, by, unit, tiles[thread].get(), norms);
    }
    if (tiled) return void(std::copy_n(tiles[thread].get(), width * kTileRows, words));
    frame.filter.toRows(tiles[thread].get(), width, rows[thread].get());
    std::copy_n(rows[thread].get(), tile.count * width, words);
  });
  for (const auto& own : worst) {
    rounding = std::max(rounding, std::sqrt(own[0]) + step * 1e-6);
    longest = std::max(longest, std::sqrt(own[1]) * (1 + 1e-6));
  }
}

}  // namespace pfk
