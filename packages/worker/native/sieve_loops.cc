// Makes outlines of rows and rules out centres by them. outlines.h proves the bound.
#include "filter_tiles.h"

namespace pfk {
namespace {

template <size_t Left, size_t Right>
PFK_INLINE void someProducts(const double* a, const double* b, size_t width, double* out, size_t stride) {
  Doubles sums[Left][Right] = {};
  for (size_t j = 0; j < width; j += kDoubles) {
    PFK_UNROLL for (size_t l = 0; l < Left; l++) {
      PFK_UNROLL for (size_t r = 0; r < Right; r++) sums[l][r] += load<Doubles>(a + l * width + j) * load<Doubles>(b + r * width + j);
    }
  }
  PFK_UNROLL for (size_t l = 0; l < Left; l++) {
    PFK_UNROLL for (size_t r = 0; r < Right; r++) {
      double sum = 0;
      PFK_UNROLL for (size_t i = 0; i < kDoubles; i++) sum += sums[l][r][i];
      out[l * stride + r] = sum;
    }
  }
}

template <size_t Left>
PFK_INLINE void productsOfSome(const double* a, const double* b, size_t count, size_t width, double* out, size_t stride) {
  size_t r = 0;
  for (; r + kRowVectors <= count; r += kRowVectors) someProducts<Left, kRowVectors>(a, b + r * width, width, out + r, stride);
  for (; r < count; r++) someProducts<Left, 1>(a, b + r * width, width, out + r, stride);
}

void products(const double* a, size_t aCount, const double* b, size_t bCount, size_t width, double* out, size_t stride) {
  size_t l = 0;
  for (; l + 4 <= aCount; l += 4) productsOfSome<4>(a + l * width, b, bCount, width, out + l * stride, stride);
  for (; l < aCount; l++) productsOfSome<1>(a + l * width, b, bCount, width, out + l * stride, stride);
}

// One vector of rows on its way to int16 outlines.
class AxisOutline {
 public:
  void start(float* words, double step) {
    *this = {};
    words_ = words;
    perStep_ = 1 / step;
  }

  PFK_INLINE void append(size_t index, const double* coordinates) {
    for (size_t i = 0; i < kFloats; i++) {
      const double x = coordinates[i] * perStep_, whole = most(-32767., least(32767., x)) + 0x1.8p52 - 0x1.8p52;
      squares[i] += coordinates[i] * coordinates[i];
      roundings[i] += (x - whole) * (x - whole);
      word_[i] = word_[i] >> 16 | uint32_t(int32_t(whole)) << 16;
    }
    __builtin_memcpy(words_ + index / 2 * kTileRows, word_, sizeof word_);
  }

  // Of the coordinates so far: the sum of their squares, and that of their squared roundings in steps.
  double squares[kFloats] = {}, roundings[kFloats] = {};

 private:
  uint32_t word_[kFloats] = {};
  float* words_ = nullptr;
  double perStep_ = 0;
};

template <size_t Axes>
PFK_INLINE void project(const float* tile, const FilterCenters& axes, size_t first, double unit, AxisOutline* outlines) {
  Ints scores[Axes][kRowVectors];
  multiply<false>(tile, axes, first, scores);
  for (size_t a = 0; a < Axes; a++) {
    for (size_t v = 0; v < kRowVectors; v++) {
      int32_t whole[kFloats];
      double coordinates[kFloats];
      store(whole, scores[a][v]);
      for (size_t i = 0; i < kFloats; i++) coordinates[i] = whole[i] * unit;
      outlines[v].append(first + a, coordinates);
    }
  }
}

void outlineOnAxes(const OutlineSource& source, const FilterCenters& axes, double axisStep, double step,
                   const OutlineTile& out, float* tile) {
  Batch<Ints> batch;
  gather(source.rows, axes, nullptr, source.start, source.count, tile, batch);
  const double unit = source.step * axisStep, moved = source.rounding;
  for (size_t first = 0; first < source.count; first += kRowVectors * kFloats) {
    AxisOutline outlines[kRowVectors];
    for (size_t v = 0; v < kRowVectors; v++) outlines[v].start(out.words + first + v * kFloats, step);
    size_t axis = 0;
    for (; axis + kCentersAtOnce <= axes.count; axis += kCentersAtOnce) project<kCentersAtOnce>(tile + first, axes, axis, unit, outlines);
    for (; axis < axes.count; axis++) project<1>(tile + first, axes, axis, unit, outlines);

    for (size_t v = 0, at = first; v < kRowVectors; v++, at += kFloats) {
      double rest[kFloats], doubt[kFloats];
      for (size_t i = 0; i < kFloats; i++) {
        const double norm = out.norms[at + i], along = outlines[v].squares[i];
        const double inSquare = (2 * __builtin_sqrt(along) + moved) * moved + 0x1p-22 * (norm + along);
        rest[i] = __builtin_sqrt(most(0., norm - along));
        doubt[i] = inSquare / most(rest[i], __builtin_sqrt(inSquare));
      }
      outlines[v].append(axes.count, rest);
      for (size_t i = 0; i < kFloats; i++) {
        out.roundings[at + i] = float(moved + doubt[i] + __builtin_sqrt(outlines[v].roundings[i]) * step) * kUp;
      }
    }
  }
}

void outlineInBytes(const OutlineSource& source, double step, const OutlineTile& out, float* tile) {
  typedef uint32_t Words __attribute__((vector_size(PFK_VECTOR_BYTES)));
  Batch<Ints> batch;
  gather(source.rows, {}, nullptr, source.start, source.count, tile, batch);
  const size_t width = source.rows.width;
  const float factor = float(source.step / step);
  for (size_t first = 0; first < source.count; first += kFloats) {
    Floats roundings = {};
    const auto byteOf = [&](Words high) {
      const Floats x = __builtin_convertvector(Ints(high) >> 16, Floats) * factor;
      const Ints byte = __builtin_convertvector(most(splat(-127), least(splat(127), x)) + 128.5f, Ints);
      const Floats rounding = x - __builtin_convertvector(byte - 128, Floats);
      roundings += rounding * rounding;
      return Words(byte);
    };
    for (size_t j = 0; j < width; j += 2) {
      const Words a = load<Words>(tile + j * kTileRows + first);
      const Words b = j + 1 < width ? load<Words>(tile + (j + 1) * kTileRows + first) : Words{};
      store(out.words + j / 2 * kTileRows + first, byteOf(a << 16) | byteOf(a) << 8 | byteOf(b << 16) << 16 | byteOf(b) << 24);
    }
    // Float32 loses under 1% of a sum of up to 100,000 squares, and 2^-22 of the row in scaling it.
    const Floats scaling = rootOf(load<Floats>(out.norms + first)) * 0x1p-21f;
    store(out.roundings + first, (rootOf(roundings) * float(step) + float(source.rounding)) * 1.01f + scaling);
  }
}

template <bool Bytes, size_t Centers>
PFK_INLINE void siftSlots(const float* tile, const FilterCenters& centers, size_t slot, const Ints* limits,
                          Ints (&lowest)[kRowVectors], size_t shift, uint64_t* passed) {
  Ints scores[Centers][kRowVectors];
  multiply<Bytes>(tile, centers, slot, scores);
  // Bytes let so few pairs pass that one test of the lowest scores mostly settles them all.
  if constexpr (Bytes) {
    uint64_t any = 0;
    PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) {
      Ints own = scores[0][v];
      PFK_UNROLL for (size_t c = 1; c < Centers; c++) own = least(own, scores[c][v]);
      any |= keepLeastAbove(own, limits[v], lowest[v]);
    }
    if (any == 0) return;
  }
  PFK_UNROLL for (size_t c = 0; c < Centers; c++) {
    uint64_t bits = 0;
    PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) bits |= keepLeastAbove(scores[c][v], limits[v], lowest[v]) << v * kFloats;
    passed[slot + c] |= bits << shift;
  }
}

template <bool Bytes>
__attribute__((noinline)) void siftGroup(const float* tile, const FilterCenters& centers, size_t group, const Ints* limits,
                                         Ints* out, size_t shift, uint64_t* passed) {
  size_t slot = group * centers.groupSize;
  const size_t end = least(centers.count, slot + centers.groupSize);
  Ints lowest[kRowVectors];
  PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) lowest[v] = Ints{} + INT32_MAX;
  // The lowest scores take the registers of a sixth centre.
  for (; slot + 4 <= end; slot += 4) siftSlots<Bytes, 4>(tile, centers, slot, limits, lowest, shift, passed);
  for (; slot + 2 <= end; slot += 2) siftSlots<Bytes, 2>(tile, centers, slot, limits, lowest, shift, passed);
  if (slot < end) siftSlots<Bytes, 1>(tile, centers, slot, limits, lowest, shift, passed);
  PFK_UNROLL for (size_t v = 0; v < kRowVectors; v++) out[v] = lowest[v];
}

void sift(const OutlineTile& rows, const FilterCenters& centers, bool bytes, const Bounds& bounds, uint64_t* passed) {
  __builtin_memset(passed, 0, centers.count * sizeof *passed);
  for (size_t first = 0; first < bounds.count; first += kRowVectors * kFloats) {
    Gauge<Ints> gauges[kRowVectors];
    Ints limits[kRowVectors], lowest[kRowVectors];
    for (size_t v = 0, at = first; v < kRowVectors; v++, at += kFloats) {
      Gauge<Ints>& gauge = gauges[v];
      gauge.set(load<Floats>(rows.norms + at), centers);
      gauge.error += load<Floats>(rows.roundings + at) * (2 * centers.longest * kUp);
      // The limit only sorts the pairs: what is proven of those above it is their lower bound.
      const Floats upper = load<Floats>(bounds.upper + at);
      const Floats limit = (upper * upper * 1.0001f + gauge.error * 1.01f - gauge.norm) / centers.scale + 1;
      const Ints whole = __builtin_convertvector(limit < 2.14e9f ? most(limit, splat(-2.14e9f)) : splat(2.14e9f), Ints);
      limits[v] = laneNumbers() + int32_t(at) < int32_t(bounds.count) ? whole : Ints{} + INT32_MIN;
    }
    for (size_t group = 0; group < bounds.groups; group++) {
      (bytes ? siftGroup<kHasBytes> : siftGroup<false>)(rows.words + first, centers, group, limits, lowest, first, passed);
      float* lower = bounds.lower + group * bounds.stride + first;
      for (size_t v = 0; v < kRowVectors; v++) store(lower + v * kFloats, gauges[v].below(lowest[v], centers));
    }
  }
}

}  // namespace

const SieveLoops PFK_ISA::sieve = {kHasBytes, kNarrowSums, products, outlineOnAxes, outlineInBytes, sift};

}  // namespace pfk
