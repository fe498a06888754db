// What the ways to one answer cost for one row, in products of a word with a centre's. They were measured with
// AVX-512, and affect speed alone.
#pragma once

#include <cstddef>

namespace pfk {

constexpr size_t kChoosing = 3;           // For each centre scored, besides its products.
constexpr size_t kListedRow = 250;        // To gather a listed row and file what a scan finds of it,
constexpr size_t kGatheredWord = 12;      // and this for each of its words.
constexpr size_t kWorthTightening = 900;  // In a cheaper full scan, measuring the own centre first does not pay.
constexpr size_t kPair = 1000;            // To list, measure and file one pair that the sieve lets through,
constexpr size_t kPairedWord = 6;         // and this for each word of the row.

inline size_t scanCost(size_t centers, size_t width) { return centers * (width + kChoosing); }

// The row's own centre is one of the pairs.
inline double sieveCost(size_t centers, size_t outlineWidth, double pairs, size_t width) {
  return double(scanCost(centers, outlineWidth)) + pairs * double(kPair + kPairedWord * width);
}

}  // namespace pfk
