// Nearest centres by |c|^2 - 2 x.c in float32 or int16, turned into bounds on the true distances.
#include "filter_tiles.h"

namespace pfk {
namespace {

void toRows(const float* tile, size_t width, float* rows) {
  for (size_t first = 0; first < kTileRows; first += kFloats) {
    // Backwards, since a row's last vector runs into the next row.
    for (size_t j = (width + kFloats - 1) / kFloats * kFloats; j > 0;) {
      j -= kFloats;
      Floats square[kFloats];
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) square[i] = load<Floats>(tile + (j + i) * kTileRows + first);
      transpose(square);
      PFK_UNROLL for (size_t i = 0; i < kFloats; i++) store(rows + (first + i) * width + j, square[i]);
    }
  }
}

template <size_t Vectors, size_t Centers, typename Sum>
PFK_INLINE void score(Batch<Sum>& batch, size_t first, const FilterCenters& centers, size_t slot) {
  Sum scores[Centers][Vectors];
  multiply<false>(batch.tile + first * kFloats, centers, slot, scores);
  PFK_UNROLL for (size_t v = 0; v < Vectors; v++) {
    Sum best = batch.best[first + v], second = batch.second[first + v];
    Ints winner = batch.slot[first + v];
    PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
      winner = scores[c][v] < best ? Ints{} + int32_t(slot + c) : winner;
      second = least(second, most(best, scores[c][v]));
      best = least(best, scores[c][v]);
    }
    batch.best[first + v] = best;
    batch.second[first + v] = second;
    batch.slot[first + v] = winner;
  }
}

template <size_t Vectors, typename Sum>
PFK_INLINE void scoreSlots(Batch<Sum>& batch, size_t first, const FilterCenters& centers, size_t slot, size_t end) {
  for (; slot + kCentersAtOnce <= end; slot += kCentersAtOnce) score<Vectors, kCentersAtOnce>(batch, first, centers, slot);
  for (; slot + 2 <= end; slot += 2) score<Vectors, 2>(batch, first, centers, slot);
  if (slot < end) score<Vectors, 1>(batch, first, centers, slot);
}

template <typename Sum>
__attribute__((noinline)) void scoreGroup(Batch<Sum>& batch, const FilterCenters& centers, size_t group) {
  const size_t slot = group * centers.groupSize, end = least(centers.count, slot + centers.groupSize);
  for (size_t v = 0; v < kTileVectors; v++) {
    if constexpr (kWhole<Sum>) batch.best[v] = batch.second[v] = Ints{} + INT32_MAX;
    else batch.best[v] = batch.second[v] = splat(kHuge);
    batch.slot[v] = Ints{} + int32_t(slot);
  }
  size_t first = 0;
  for (; first + kRowVectors <= batch.vectors; first += kRowVectors) scoreSlots<kRowVectors>(batch, first, centers, slot, end);
  for (; first + 2 <= batch.vectors; first += 2) scoreSlots<2>(batch, first, centers, slot, end);
  if (first < batch.vectors) scoreSlots<1>(batch, first, centers, slot, end);
}

template <typename Sum>
void scanAllAs(const FilterRows& rows, const FilterCenters& centers, const Bounds& bounds, float* tile) {
  for (size_t start = 0; start < bounds.count; start += kTileRows) {
    Batch<Sum> batch;
    gather(rows, centers, nullptr, start, least(kTileRows, bounds.count - start), tile, batch);
    // The next tile arrives while this one is scored.
    const float* next = rows.words + (start + kTileRows) * rows.width;
    for (size_t at = 0; start + kTileRows < bounds.count && at < least<size_t>(rows.width, 64) * kTileRows; at += 16) {
      __builtin_prefetch(next + at);
    }
    Sum best[kTileVectors], second[kTileVectors];
    Ints slot[kTileVectors], home[kTileVectors];
    for (size_t group = 0; group < bounds.groups; group++) {
      scoreGroup(batch, centers, group);
      for (size_t v = 0; v < batch.vectors; v++) {
        if (bounds.groups > 1) store(bounds.lower + group * bounds.stride + start + v * kFloats, batch.gauges[v].below(batch.best[v], centers));
        if (group == 0) {
          best[v] = batch.best[v], second[v] = batch.second[v], slot[v] = batch.slot[v], home[v] = Ints{};
          continue;
        }
        const Ints better = batch.best[v] < best[v];
        best[v] = better ? batch.best[v] : best[v];
        second[v] = better ? batch.second[v] : second[v];
        slot[v] = better ? batch.slot[v] : slot[v];
        home[v] = better ? Ints{} + int32_t(group) : home[v];
      }
    }
    for (size_t v = 0, at = start; v < batch.vectors; v++, at += kFloats) {
      store(bounds.slots + at, slot[v]);
      store(bounds.upper + at, batch.gauges[v].above(best[v], centers));
      const Floats others = batch.gauges[v].below(second[v], centers);
      for (size_t group = 0; group < bounds.groups; group++) {
        float* lower = bounds.lower + group * bounds.stride + at;
        store(lower, home[v] == int32_t(group) ? others : load<Floats>(lower));
      }
    }
  }
}

template <typename Sum>
void scanGroupAs(const FilterRows& rows, const FilterCenters& centers, size_t group, const uint32_t* list,
                 size_t listed, const Bounds& bounds, const Findings& findings, float* tile) {
  float* lower = bounds.lower + group * bounds.stride;
  float* others = findings.others + group * bounds.stride;
  for (size_t start = 0; start < listed; start += kTileRows) {
    const size_t count = least(kTileRows, listed - start);
    Batch<Sum> batch;
    gather(rows, centers, list, start, count, tile, batch);
    scoreGroup(batch, centers, group);
    float low[kTileRows], rest[kTileRows];
    uint64_t keys[kTileRows];
    for (size_t v = 0; v < batch.vectors; v++) {
      store(low + v * kFloats, batch.gauges[v].below(batch.best[v], centers));
      store(rest + v * kFloats, batch.gauges[v].below(batch.second[v], centers));
      Ints first, last;
      zip(batch.slot[v], Ints(batch.gauges[v].above(batch.best[v], centers)), first, last);
      store(keys + v * kFloats, first);
      store(keys + v * kFloats + kFloats / 2, last);
    }
    for (size_t i = 0; i < count; i++) {
      const size_t row = list[start + i];
      lower[row] = low[i];
      others[row] = rest[i];
      findings.best[row] = least(findings.best[row], keys[i]);
    }
  }
}

// The scores of a vector of whole rows, each against its own centre.
template <typename Sum>
PFK_INLINE Sum ownScores(const FilterRows& rows, const FilterCenters& centers, const uint32_t* picks, const int32_t* slots) {
  Sum sums[kFloats] = {};
  for (size_t j = 0; j < rows.width; j += kFloats) {
    // Past its end a row meets the centre's zeros.
    PFK_UNROLL for (size_t i = 0; i < kFloats; i++) {
      const Sum value = load<Sum>(centers.values + slots[i] * centers.stride + j);
      sums[i] = addProducts(sums[i], load<Sum>(rows.words + picks[i] * rows.width + j), value);
    }
  }
  return sumsOfLanes(sums);
}

template <typename Sum>
void tightenAs(const FilterRows& rows, const FilterCenters& centers, const uint32_t* list, size_t listed,
               const Bounds& bounds, float* ownLow, float* tile) {
  for (size_t start = 0; start < listed; start += kFloats) {
    const size_t count = least(kFloats, listed - start);
    uint32_t picks[kFloats];
    int32_t slots[kFloats];
    float offsets[kFloats], norms[kFloats], high[kFloats], low[kFloats];
    for (size_t i = 0; i < kFloats; i++) {
      picks[i] = list[start + least(i, count - 1)];
      slots[i] = bounds.slots[picks[i]];
      __builtin_memcpy(offsets + i, centers.offsets + slots[i], sizeof(float));
      norms[i] = rows.tiled ? 0 : rows.norms[picks[i]];
    }
    Batch<Sum> batch;
    Sum own = {};
    if (rows.tiled) {
      gather(rows, centers, list, start, count, tile, batch);
      for (size_t j = 0; j < rows.width; j++) {
        float values[kFloats];
        for (size_t i = 0; i < kFloats; i++) values[i] = centers.values[slots[i] * centers.stride + j];
        own = addProducts(own, load<Sum>(tile + j * kTileRows), load<Sum>(values));
      }
    } else {
      batch.gauges[0].set(load<Floats>(norms), centers);
      own = ownScores<Sum>(rows, centers, picks, slots);
    }
    own += load<Sum>(offsets);
    store(high, batch.gauges[0].above(own, centers));
    store(low, batch.gauges[0].below(own, centers));
    for (size_t i = 0; i < count; i++) {
      bounds.upper[picks[i]] = least(bounds.upper[picks[i]], high[i]);
      ownLow[picks[i]] = low[i];
    }
  }
}

template <typename Sum>
void boundRowAs(const FilterRows& rows, const FilterCenters& centers, size_t row, size_t first, size_t end, float* low) {
  Gauge<Sum> gauge;
  gauge.set(splat(rows.norms[row]), centers);
  for (size_t slot = first; slot < end; slot += kFloats) {
    uint32_t picks[kFloats];
    int32_t slots[kFloats];
    store(picks, Ints{} + int32_t(row));
    store(slots, least(laneNumbers() + int32_t(slot), Ints{} + int32_t(end - 1)));
    const Sum scores = ownScores<Sum>(rows, centers, picks, slots) + load<Sum>(centers.offsets + slot);
    store(low + slot - first, gauge.below(scores, centers));
  }
}

template <typename Sum>
void boundPairsAs(const FilterRows& rows, const FilterCenters& centers, const Pairs& pairs) {
  for (size_t start = 0; start < pairs.count; start += kFloats) {
    uint32_t picks[kFloats];
    int32_t slots[kFloats];
    float offsets[kFloats], norms[kFloats];
    for (size_t i = 0; i < kFloats; i++) {
      const size_t at = least(start + i, pairs.count - 1);
      picks[i] = pairs.rows[at];
      slots[i] = pairs.slots[at];
      __builtin_memcpy(offsets + i, centers.offsets + slots[i], sizeof(float));
      norms[i] = rows.norms[picks[i]];
    }
    Gauge<Sum> gauge;
    gauge.set(load<Floats>(norms), centers);
    const Sum scores = ownScores<Sum>(rows, centers, picks, slots) + load<Sum>(offsets);
    store(pairs.low + start, gauge.below(scores, centers));
    store(pairs.high + start, gauge.above(scores, centers));
  }
}

void boundPairs(const FilterRows& rows, const FilterCenters& centers, const Pairs& pairs) {
  (centers.whole ? boundPairsAs<Ints> : boundPairsAs<Floats>)(rows, centers, pairs);
}

void boundRow(const FilterRows& rows, const FilterCenters& centers, size_t row, size_t first, size_t end, float* low) {
  (centers.whole ? boundRowAs<Ints> : boundRowAs<Floats>)(rows, centers, row, first, end, low);
}

void tighten(const FilterRows& rows, const FilterCenters& centers, const uint32_t* list, size_t listed,
             const Bounds& bounds, float* ownLow, float* tile) {
  (centers.whole ? tightenAs<Ints> : tightenAs<Floats>)(rows, centers, list, listed, bounds, ownLow, tile);
}

void scanAll(const FilterRows& rows, const FilterCenters& centers, const Bounds& bounds, float* tile) {
  (centers.whole ? scanAllAs<Ints> : scanAllAs<Floats>)(rows, centers, bounds, tile);
}

void scanGroup(const FilterRows& rows, const FilterCenters& centers, size_t group, const uint32_t* list, size_t listed,
               const Bounds& bounds, const Findings& findings, float* tile) {
  (centers.whole ? scanGroupAs<Ints> : scanGroupAs<Floats>)(rows, centers, group, list, listed, bounds, findings, tile);
}

void loosen(const Bounds& bounds, const float* __restrict drift, const float* groupDrift) {
  float* __restrict upper = bounds.upper;
  const int32_t* __restrict slots = bounds.slots;
  const size_t stride = bounds.stride;
  for (size_t i = 0; i < stride; i++) upper[i] = (upper[i] + drift[slots[i]]) * kUp;
  for (size_t group = 0; group < bounds.groups; group++) {
    float* lower = bounds.lower + group * stride;
    const float moved = groupDrift[group];
    for (size_t i = 0; moved > 0 && i < stride; i += kFloats) store(lower + i, most(load<Floats>(lower + i) - moved, Floats{}) * kDown);
  }
}

size_t listOpen(const Bounds& bounds, size_t first, size_t end, uint32_t* list) {
  const float *upper = bounds.upper, *lower = bounds.lower;
  const size_t count = bounds.count, stride = bounds.stride;
  size_t listed = 0;
  for (size_t at = 0; at < count; at += kFloats) {
    Floats nearest = load<Floats>(lower + first * stride + at);
    for (size_t group = first + 1; group < end; group++) nearest = least(nearest, load<Floats>(lower + group * stride + at));
    listed = appendLanes(load<Floats>(upper + at) >= nearest, at, list, listed);
  }
  while (listed > 0 && list[listed - 1] >= count) listed--;
  return listed;
}

size_t listChanged(const int32_t* before, const int32_t* after, size_t count, uint32_t* list) {
  size_t listed = 0;
  for (size_t at = 0; at < count; at += kFloats) listed = appendLanes(load<Ints>(before + at) != load<Ints>(after + at), at, list, listed);
  while (listed > 0 && list[listed - 1] >= count) listed--;
  return listed;
}

}  // namespace

const FilterLoops PFK_ISA::filter = {kHasPairs, toRows,     loosen,  listOpen, listChanged, tighten,
                                     boundRow,  boundPairs, scanAll, scanGroup};

}  // namespace pfk
