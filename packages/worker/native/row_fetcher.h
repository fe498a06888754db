#pragma once

#include "frame.h"

namespace pfk {

// Decodes listed rows of a frame. Partitions are columnar, so rows that lie close together share their cache
// lines, while a lone wide row costs a cache miss for each column. Lone rows are those near a border between
// clusters, which are asked for again and again, so each chunk keeps the latest ones whole.
class RowFetcher {
 public:
  explicit RowFetcher(const Frame& frame);

  // Fills the tile with rows `picks` of a chunk, which are ascending, and puts those in the order of its lanes.
  // `listed` is how many rows of the chunk this pass asks for. One thread at a time may use a chunk.
  void fetch(const Chunk& chunk, size_t listed, uint32_t* picks, Tile& tile);

 private:
  struct Shelf {
    uint32_t picks[kTileRows];
    // How many rows have been put here, and how often lone ones were asked for.
    size_t taken, visits;
  };

  void decode(const Chunk& chunk, const uint32_t* picks, Tile& tile) const;

  const Frame& frame_;
  std::vector<Shelf> shelves_;
  // A row is its coordinates and its weight.
  Buffer<double> rows_;
};

}  // namespace pfk
