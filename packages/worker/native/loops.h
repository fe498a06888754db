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

// Up to kTileRows rows in float64, one line for each coordinate. Line `dims` holds the weights, and
// line `dims + 1` the weights again with 0 past `count`; elsewhere lanes past `count` repeat a row.
struct Tile {
  double* lines;
  size_t dims, count;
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
  // The squared distance of each row to the centre that its label names.
  void (*toOwnCenter)(const Tile&, const double* centers, const int32_t* labels, double* out);
  // Squared distances of one row to `count` centres, stored as padded lines `stride` apart.
  void (*toCenters)(const Tile&, size_t row, const double* lines, size_t stride, size_t count, double* out);
  // Takes each row out of group from[i] and puts it in to[i]; -1 is no group.
  void (*moveRows)(const Tile&, const int32_t* from, const int32_t* to, const double* grid, size_t parts,
                   double* sums, double* scratch);
  // The rows as float32 (coordinate - shift) * unit, one after another.
  void (*narrow)(const Tile&, const double* shift, double unit, float* out);
};

// Centres in the filter's float32 space, ordered by slot so that each group is consecutive.
struct FilterCenters {
  const float* values;  // [k][stride]: -2 * centre, padded with zeros.
  const float* norms;   // Squared lengths.
  size_t dims, stride;
  float longest;  // No centre is longer.
  float epsilon;  // Bounds the error of a squared distance, as a share of (|x| + |c|)^2.
};

// What a scan proves about each row and the centres of one group.
struct Scan {
  int32_t slot[kTileRows];  // The centre that looks nearest,
  float high[kTileRows];    // which is at most this far.
  float low[kTileRows];     // All centres are at least this far,
  float others[kTileRows];  // and all but that one at least this far.
};

// Float32 estimates with proven error bounds. They differ between builds, and never decide a close call.
struct FilterLoops {
  // Copies the picked rows of a padded matrix into [dims + kPadding][kTileRows], with squared lengths.
  void (*gather)(const float* rows, size_t dims, const uint32_t* picks, size_t count, float* tile, float* norms);
  void (*scan)(const float* tile, const float* norms, size_t count, const FilterCenters&, size_t firstSlot,
               size_t endSlot, Scan&);
  // Bounds on the distance from each picked row to its own centre, stored by row.
  void (*tighten)(const float* rows, const uint32_t* picks, size_t count, const int32_t* slots,
                  const FilterCenters&, float* high, float* low);
  // Widens the bounds by how far the centres have moved. `lower` is [groups][count].
  void (*loosen)(float* upper, float* lower, const int32_t* slots, size_t count, size_t groups,
                 const float* drift, const float* groupDrift);
  // Lists the rows whose bounds leave their nearest centre open, and returns how many there are.
  size_t (*listOpen)(const float* upper, const float* lower, size_t count, size_t groups, float* scratch,
                     uint32_t* open);
};

#define PFK_DECLARE_LOOPS(isa)     \
  namespace isa {                  \
  extern const ExactLoops exact;   \
  extern const FilterLoops filter; \
  }
PFK_DECLARE_LOOPS(baseline)
PFK_DECLARE_LOOPS(avx2)
PFK_DECLARE_LOOPS(avx512)

}  // namespace pfk
