// The inner loops. Their sources are compiled once for each instruction set and reached through these
// tables. They use nothing from the standard library that has linkage: the linker would keep one copy
// of it, perhaps the AVX-512 one, for all callers.
#pragma once

#include <stddef.h>
#include <stdint.h>

namespace pfk {

enum class Storage { U8, I16, I32, F32, F64 };

// A coordinate is (cell / divisor - offset) * factor, with `fill` in place of a gap's quotient.
struct Column {
  const void* cells;
  Storage storage;
  double divisor, fill, offset, factor;
};

// Rows whose cells are consecutive in memory.
struct Piece {
  const Column* columns;
  size_t dims;
  size_t start;           // The first row's index in its frame.
  const double* weights;  // Null: every row weighs 1.
  const double* scales;   // Not null: each row's coordinates are multiplied by its scale.
};

constexpr size_t kTileRows = 64;
// Off a power of two, so that a tile's lines do not compete for one cache set.
constexpr size_t kTileStride = kTileRows + 8;
// The float64 lanes of the widest vector. Running totals are kept this many wide.
constexpr size_t kLanes = 8;
// How far the loops may read past the end of an array that they are told is padded, in elements.
constexpr size_t kPadding = 32;
constexpr size_t kFewCenters = 8;
constexpr size_t kBins = 256;

// Up to kTileRows rows in float64, one line for each coordinate. Line `dims` holds the weights, and
// line `dims + 1` the weights again with 0 past `count`; elsewhere lanes past `count` repeat a row.
struct Tile {
  double* lines;
  size_t dims, count;
};

// How a row as read becomes a point: see transform.ts. `metric` is null, or [dims][dims].
struct Transform {
  const double *low, *high, *logShift, *offset, *factor, *metric;
};

// What the rows of a tile have found among some points: see the task Neighbours.
struct Neighbours {
  // The point that each row is, or -1, and its radius.
  double own[kTileRows], radius[kTileRows];
  double index[kTileRows], square[kTileRows], overlap[kTileRows];
};

// By cell: see the message Rule. Without nudges, `widths` is null.
struct Prices {
  const double *prices, *widths, *keys;
};

// The cheapest of some cells for each row of a tile, and the cost of the second cheapest.
struct Cheapest {
  double draw[kTileRows];
  double index[kTileRows], square[kTileRows], cost[kTileRows], second[kTileRows];
};

// Float64 arithmetic in a fixed order: every build gives the bits that the TypeScript kernel gives.
struct ExactLoops {
  // Rows `first + picks[i]` of the piece, or `first + i` without picks.
  void (*decode)(const Piece&, size_t first, const uint32_t* picks, Tile&);
  // Updates [dims + 1][3][kLanes]: least, greatest, and least magnitude above 0.
  void (*extend)(const Tile&, double* extent);
  // Adds to [parts][dims + 1][kLanes].
  void (*addMoments)(const Tile&, const double* center, bool squared, const double* grid, size_t parts,
                     double* sums);
  // Squared distances as [points][kTileRows].
  void (*toPoints)(const Tile&, const double* points, size_t count, double* out);
  // totals[row] += weights[point] * sqrt(squares[point][row]), in order of point.
  void (*addRoots)(const double* squares, const double* weights, size_t count, double* totals);
  // nearest[row] = min(nearest[row], squares[point][row]).
  void (*keepLeast)(const double* squares, size_t count, double* nearest);
  // Updates what the rows know of their neighbours from their squared distances to points `first` on.
  void (*keepNearest)(const double* squares, size_t first, size_t count, const double* radii, Neighbours&);
  // Likewise what they know of their cheapest cells.
  void (*keepCheapest)(const double* squares, size_t first, size_t count, const Prices&, Cheapest&);
  // The squared distance of each row to the one of `count` centres that its label names.
  void (*toOwnCenter)(const Tile&, const double* centers, size_t count, const int32_t* labels, double* out);
  // Squared distances of one row to `count` centres, stored as padded lines `stride` apart.
  void (*toCenters)(const Tile&, size_t row, const double* lines, size_t stride, size_t count, double* out);
  // The same for the first `count` of kFewCenters centres, each with its coordinates together and padded.
  void (*toFewCenters)(const Tile&, size_t row, const double* const* centers, size_t count, double* out);
  // Takes each row out of group from[i] and puts it in to[i]; -1 is no group. Lines of the grid and the
  // sums are `width` long, a multiple of kLanes. The tile is used up.
  void (*moveRows)(Tile&, const int32_t* from, const int32_t* to, const double* grid, size_t parts, size_t width,
                   double* sums, double* scratch);
  // Adds weight * value to [kBins][3] of `plain`, and weight * sqrt(value) to `roots`: see exact-sum.ts.
  void (*addToBins)(const double* values, const double* weights, size_t count, double* plain, double* roots);
  // Writes (coordinate - shift) * unit as float32 [dims][kTileRows], and the rows' squared lengths.
  void (*narrow)(const Tile&, const double* shift, double unit, float* out, float* norms);
  // The same in whole multiples of `step`, two int16 to a word. Returns the largest squared rounding.
  double (*quantise)(const Tile&, const double* shift, double unit, double step, float* out, float* norms);
  // Takes the tile through every step but the metric, in place.
  void (*transformColumns)(Tile&, const Transform&);
  // The product of the metric with each row, as [dims][kTileStride].
  void (*applyMetric)(const Tile&, const double* metric, double* out);
};

// out[i][j] += the sum over t < depth of a[i * lineStep + t * depthStep] * b[t][j], for i < lines. The lines of `b`
// and `out` are `width` long, a multiple of kLanes.
struct Product {
  const double* a;
  size_t lineStep, depthStep;
  const double* b;
  size_t lines, depth, width;
  double* out;
};

// As exact as ExactLoops, for rows that lie one after another.
struct SampleLoops {
  // Fills the tile's first `dims` lines from rows that begin `stride` apart.
  void (*gather)(const double* rows, size_t stride, Tile&);
  void (*addProduct)(const Product&);
  // Adds to `sums`, [k][dims], and to `totals`, [k][3]: rows, weights and squared weights. -1 is no label.
  void (*addRows)(const double* rows, const double* weights, const int32_t* labels, size_t count, size_t dims, double* sums,
                  double* totals);
  // out = factor * (row - mean).
  void (*offsetRow)(const double* row, const double* mean, double factor, size_t dims, double* out);
  void (*addSquares)(const double* rows, size_t count, size_t width, double* sums);
  // Updates each row's least square and its point from squares[point][row], for the points from `first` on.
  void (*keepBest)(const double* squares, size_t first, size_t count, double* best, double* index);
  // Sorts each lane of [count][kLanes].
  void (*sortLanes)(int64_t* keys, size_t count);
};

// See pack-numbers.ts.
struct Survey {
  double min, max, gaps, divisor;
};

struct ColumnLoops {
  Survey (*survey)(const double* values, size_t count);
  void (*pack)(const double* values, size_t count, double divisor, Storage, void* out);
};

// A chunk's rows for the filter. A word is a float32 coordinate, or two int16.
struct FilterRows {
  const float* words;
  const float* norms;  // Squared lengths, by row; null for float32 tiles, which give them cheaply.
  size_t width;        // Words in a row.
  bool tiled;          // Stored as tiles of [width][kTileRows], not row after row.
};

// Centres for the filter, ordered by slot so that each group is consecutive. The estimate of a squared
// distance is |x|^2 + scale * (offset + x . value).
struct FilterCenters {
  const float* values;   // [k][stride] words, padded with zeros.
  const float* offsets;  // Float32, or int32 when `whole`.
  size_t width, stride;
  size_t count, groupSize;
  bool whole;
  float scale;
  float longest;  // No centre is longer.
  // The estimate is within epsilon * (|x| + |c|)^2 + slope * |x| + floor of the truth.
  float epsilon, slope, floor;
  const float* halves = nullptr;  // Where bytes are summed in int16: what each half of a sum starts from.
};

// What a chunk's rows know. Its arrays reach to a whole number of tiles.
struct Bounds {
  int32_t* slots;
  float* upper;
  float* lower;  // [group][stride]
  size_t count, stride, groups;
};

// What scans of single groups have found, by row.
struct Findings {
  // The bits of an upper bound above those of the slot that it holds for, so that the least is the best.
  uint64_t* best;
  // [group][stride]: a lower bound for all centres of the group but its best.
  float* others;
};

// Rows with a slot each, and bounds on the distances between them. `low` and `high` are padded.
struct Pairs {
  uint32_t* rows;
  int32_t* slots;
  float *low, *high;
  size_t count;
};

// Estimates with proven error bounds. They differ between builds, and never decide a close call.
// Lists of rows are ascending and padded, and `tile` is scratch of [width + kPadding][kTileRows].
struct FilterLoops {
  // Whether there are loops for int16.
  bool whole;
  // Turns a tile into rows. It writes up to kPadding words past the last.
  void (*toRows)(const float* tile, size_t width, float* rows);
  // Widens the bounds by how far the centres have moved.
  void (*loosen)(const Bounds&, const float* drift, const float* groupDrift);
  // Lists the rows whose bounds do not rule out groups `first` to `end`, and returns how many there are.
  size_t (*listOpen)(const Bounds&, size_t first, size_t end, uint32_t* list);
  size_t (*listChanged)(const int32_t* before, const int32_t* after, size_t count, uint32_t* list);
  // Measures listed rows against their own centres, for a new upper bound and, by row, a lower one.
  void (*tighten)(const FilterRows&, const FilterCenters&, const uint32_t* list, size_t listed, const Bounds&,
                  float* ownLow, float* tile);
  // Lower bounds on the distances from one row, which is not tiled, to slots `first` to `end`. `low` is padded.
  void (*boundRow)(const FilterRows&, const FilterCenters&, size_t row, size_t first, size_t end, float* low);
  // Sets the bounds of pairs, whose rows are not tiled.
  void (*boundPairs)(const FilterRows&, const FilterCenters&, const Pairs&);
  // Measures all rows against all centres, and sets slots and bounds anew.
  void (*scanAll)(const FilterRows&, const FilterCenters&, const Bounds&, float* tile);
  // Measures listed rows against one group, and sets their lower bounds for it.
  void (*scanGroup)(const FilterRows&, const FilterCenters&, size_t group, const uint32_t* list, size_t listed,
                    const Bounds&, const Findings&, float* tile);
};

// A tile of outlines, the short copies of rows that the sieve reads: see outlines.h.
struct OutlineTile {
  float* words;      // [width][kTileRows]: two int16 to a word, or four bytes that are each 128 too high.
  float* roundings;  // By row: how far the outline is at most from the row's image.
  const float* norms;
};

// What outlines are made of: rows of an int16 sketch, which are within `rounding` of the true ones.
struct OutlineSource {
  FilterRows rows;
  size_t start, count;
  double step, rounding;
};

// The loops of the sieve. They need int16, and `tile` is scratch as in FilterLoops.
struct SieveLoops {
  // Whether there are loops for bytes, and whether those sum in int16.
  bool bytes, narrowSums;
  // out[i][j] = a[i] . b[j], with lines of `out` `stride` apart. `width` is a multiple of kLanes.
  void (*products)(const double* a, size_t aCount, const double* b, size_t bCount, size_t width, double* out,
                   size_t stride);
  // Outlines in int16 multiples of `step`: the products with an odd number of axes, which are stored as centres
  // in multiples of `axisStep`, and the length of what the axes leave.
  void (*outlineOnAxes)(const OutlineSource&, const FilterCenters& axes, double axisStep, double step,
                        const OutlineTile&, float* tile);
  // Outlines in byte multiples of `step`.
  void (*outlineInBytes)(const OutlineSource&, double step, const OutlineTile&, float* tile);
  // For one tile of `bounds`: sets a bit in passed[slot] for each row that may be within its upper bound of that
  // slot, and sets the lower bounds for all other pairs.
  void (*sift)(const OutlineTile&, const FilterCenters&, bool bytes, const Bounds&, uint64_t* passed);
};

#define PFK_DECLARE_LOOPS(isa)      \
  namespace isa {                   \
  extern const ExactLoops exact;    \
  extern const SampleLoops sample;  \
  extern const ColumnLoops columns; \
  extern const FilterLoops filter;  \
  extern const SieveLoops sieve;    \
  }
PFK_DECLARE_LOOPS(baseline)
PFK_DECLARE_LOOPS(avx2)
PFK_DECLARE_LOOPS(avx512)
// AVX-512 with one instruction for the int16 products and their sum. It has no exact loops.
PFK_DECLARE_LOOPS(vnni)

}  // namespace pfk
