#include "row_fetcher.h"

#include <algorithm>

namespace pfk {
namespace {

// A cache line holds this many float32 cells. A chunk keeps one row in as many, an eighth of its bytes.
constexpr size_t kRowsPerLine = 16;
// New memory costs more than a few fetches, so a run that soon ends keeps nothing.
constexpr size_t kVisitsBeforeKeeping = 6;

}  // namespace

RowFetcher::RowFetcher(const Frame& frame)
    : frame_(frame),
      shelves_(frame.wide() ? frame.chunks.size() : 0),
      rows_(frame.wide() ? frame.paddedRows / kRowsPerLine * (frame.dims + 1) : 0) {}

void RowFetcher::decode(const Chunk& chunk, const uint32_t* picks, Tile& tile) const {
  const bool consecutive = picks[tile.count - 1] - picks[0] == tile.count - 1;
  if (consecutive) frame_.exact.decode(*chunk.piece, chunk.first + picks[0], nullptr, tile);
  else frame_.exact.decode(*chunk.piece, chunk.first, picks, tile);
}

void RowFetcher::fetch(const Chunk& chunk, size_t listed, uint32_t* picks, Tile& tile) {
  const size_t room = std::min(chunk.count / kRowsPerLine, kTileRows), size = frame_.dims + 1;
  if (shelves_.empty() || listed > room) return decode(chunk, picks, tile);

  Shelf& shelf = shelves_[&chunk - frame_.chunks.data()];
  if (++shelf.visits < kVisitsBeforeKeeping) return decode(chunk, picks, tile);
  double* rows = &rows_[chunk.at / kRowsPerLine * size];
  const size_t held = std::min(shelf.taken, room);
  const auto placeOf = [&](uint32_t row) { return size_t(std::find(shelf.picks, shelf.picks + held, row) - shelf.picks); };
  uint32_t kept[kTileRows];
  Tile absent{tile.lines, tile.dims, 0};
  for (size_t i = 0; i < tile.count; i++) {
    if (placeOf(picks[i]) < held) kept[i - absent.count] = picks[i];
    else picks[absent.count++] = picks[i];
  }
  if (absent.count > 0) decode(chunk, picks, absent);
  for (size_t lane = absent.count; lane < tile.count; lane++) {
    picks[lane] = kept[lane - absent.count];
    const double* row = rows + placeOf(picks[lane]) * size;
    for (size_t j = 0; j < size; j++) tile.lines[j * kTileStride + lane] = row[j];
  }
  for (size_t lane = 0; lane < absent.count; lane++) {
    const size_t place = shelf.taken++ % room;
    shelf.picks[place] = picks[lane];
    copyLane({tile.lines, size, tile.count}, lane, rows + place * size);
  }
}

}  // namespace pfk
