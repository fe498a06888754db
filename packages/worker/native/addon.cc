// The functions that JavaScript sees; src/kernel/addon.ts declares them. Every length and label is
// checked here, because the arguments of a task arrive over the network.
#include <algorithm>

#include "assigner.h"
#include "builds.h"
#include "call.h"
#include "divider.h"
#include "mapped_file.h"
#include "matrix.h"
#include "nearest_others.h"
#include "sample.h"
#include "table_calls.h"

namespace pfk {
namespace {

size_t rowsOf(Array<double> matrix, size_t width) {
  require(matrix.size % width == 0, "a matrix has the wrong width");
  return matrix.size / width;
}

int32_t* labelsOf(const Call& call, napi_value value, size_t rows, int32_t lowest, size_t groups) {
  int32_t* labels = call.ints(value, rows);
  bool valid = true;
  for (size_t i = 0; i < rows; i++) valid &= (labels[i] >= lowest) & (labels[i] < int32_t(groups));
  require(valid, "a label is out of range");
  return labels;
}

// An operation on a frame is called as (threads, [frame, its arrays], ...).
Handle<Frame> frameOf(const Call& call) { return call.unwrap<Frame>(call.list(call[1]).at(0)); }

napi_value listBuilds(const Call& call) {
  napi_value names;
  Call::check(napi_create_array(call.env, &names));
  uint32_t index = 0;
  for (const Build& build : builds()) {
    napi_value name;
    Call::check(napi_create_string_utf8(call.env, build.name, NAPI_AUTO_LENGTH, &name));
    Call::check(napi_set_element(call.env, names, index++, name));
  }
  return names;
}

napi_value createFrame(const Call& call) {
  const Build& build = builds().at(size_t(call.number(call[0])));
  const Array<double> fill = call.doubles(call[2]), weights = call.doubles(call[5]), scales = call.doubles(call[6]);
  const size_t dims = fill.size;
  require(dims > 0, "a frame needs a column");
  const double *offset = call.doubles(call[3], dims), *factor = call.doubles(call[4], dims);
  const auto frame = std::make_shared<Frame>(build.exact, build.filter, build.sieve, dims);
  for (const napi_value piece : call.list(call[1])) {
    const std::vector<napi_value> fields = call.list(piece), cells = call.list(fields.at(1));
    const size_t count = size_t(call.number(fields.at(0))), start = frame->rows;
    const double* divisors = call.doubles(fields.at(2), dims);
    std::vector<Column> columns;
    for (size_t j = 0; j < dims; j++) {
      napi_typedarray_type type;
      const Array<void> array = call.typed(cells.at(j), type);
      require(array.size == count, "a column has the wrong length");
      columns.push_back({array.data, storageOf(type), divisors[j], fill.data[j], offset[j], factor[j]});
    }
    const auto slice = [&](Array<double> byRow) {
      require(byRow.size == 0 || byRow.size >= start + count, "an array has the wrong length");
      return byRow.size == 0 ? nullptr : byRow.data + start;
    };
    frame->addPiece(std::move(columns), count, slice(weights), slice(scales));
  }
  return call.wrap(frame);
}

napi_value release(const Call& call) {
  call.handle(call[0]).reset();
  return nullptr;
}

napi_value range(const Call& call) {
  const auto frame = frameOf(call);
  double* out = call.doubles(call[2], 3 * (frame->dims + 1));
  return call.run([=](size_t threads) { frame->range(threads, out); });
}

napi_value moments(const Call& call) {
  const auto frame = frameOf(call);
  const double* center = call.doubles(call[2], frame->dims);
  const bool squared = call.number(call[3]) != 0;
  const Array<double> grid = call.doubles(call[4]);
  const size_t parts = rowsOf(grid, frame->dims + 1);
  double* out = call.doubles(call[5], grid.size);
  return call.run([=](size_t threads) { frame->moments(threads, center, squared, grid.data, parts, out); });
}

napi_value distances(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> points = call.doubles(call[2]);
  const size_t count = rowsOf(points, frame->dims);
  double* out = call.doubles(call[3], count * frame->rows);
  return call.run([=](size_t threads) { frame->distances(threads, points.data, count, out); });
}

napi_value distanceSums(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> weights = call.doubles(call[3]);
  const double* points = call.doubles(call[2], weights.size * frame->dims);
  const size_t groups = call.ints(call[4]).size, firstRow = size_t(call.number(call[5]));
  const int32_t* ends = labelsOf(call, call[4], groups, 0, weights.size + 1);
  double* out = call.doubles(call[6], groups * frame->rows);
  return call.run([=](size_t threads) { frame->distanceSums(threads, points, weights.data, ends, groups, firstRow, out); });
}

napi_value measure(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> centers = call.doubles(call[2]);
  const size_t count = rowsOf(centers, frame->dims);
  const int32_t* labels = labelsOf(call, call[3], frame->rows, 0, count);
  double* out = call.doubles(call[4], frame->rows);
  return call.run([=](size_t threads) { frame->measure(threads, centers.data, count, labels, out); });
}

napi_value runnersUp(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> centers = call.doubles(call[2]);
  const size_t count = rowsOf(centers, frame->dims);
  const int32_t* labels = call.ints(call[3], frame->rows);
  double* out = call.doubles(call[4], frame->rows);
  return call.run([=](size_t threads) { frame->runnersUp(threads, centers.data, count, labels, out); });
}

napi_value neighbours(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> points = call.doubles(call[2]);
  const size_t count = rowsOf(points, frame->dims);
  const int32_t* own = labelsOf(call, call[3], frame->rows, -1, count);
  const double* radii = call.doubles(call[4]).size == 0 ? nullptr : call.doubles(call[4], count);
  double* out = call.doubles(call[5], 3 * frame->rows);
  return call.run([=](size_t threads) {
    if (frame->sketch && !radii && count > 0) nearestOthers(*frame, threads, points.data, count, own, out);
    else frame->neighbours(threads, points.data, count, own, radii, out);
  });
}

napi_value cheapest(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> centers = call.doubles(call[2]);
  const size_t count = rowsOf(centers, frame->dims);
  const bool nudged = call.doubles(call[4]).size > 0;
  const Prices prices{call.doubles(call[3], count), nudged ? call.doubles(call[4], count) : nullptr,
                      nudged ? call.doubles(call[5], count) : nullptr};
  const double* draws = nudged ? call.doubles(call[6], frame->rows) : nullptr;
  int32_t* labels = call.ints(call[7], frame->rows);
  double* out = call.doubles(call[8], 2 * frame->rows);
  return call.run([=](size_t threads) { frame->cheapest(threads, centers.data, count, prices, draws, labels, out); });
}

napi_value coordinates(const Call& call) {
  const auto frame = frameOf(call);
  const size_t count = call.ints(call[2]).size;
  const int32_t *picks = labelsOf(call, call[2], count, 0, frame->rows), *places = labelsOf(call, call[3], count, 0, count);
  require(std::is_sorted(picks, picks + count), "the rows are out of order");
  double* out = call.doubles(call[4], count * frame->dims);
  return call.run([=](size_t threads) { frame->coordinates(threads, picks, places, count, out); });
}

napi_value sums(const Call& call) {
  const auto frame = frameOf(call);
  const Array<double> grid = call.doubles(call[3]), out = call.doubles(call[4]);
  require(grid.size > 0, "sums need a grid");
  const size_t parts = rowsOf(grid, frame->dims + 1), groups = rowsOf(out, grid.size);
  const int32_t* labels = labelsOf(call, call[2], frame->rows, -1, groups);
  return call.run([=](size_t threads) { frame->sums(threads, labels, groups, grid.data, parts, out.data); });
}

napi_value totals(const Call& call) {
  const auto frame = frameOf(call);
  const double* values = call.doubles(call[2], frame->rows);
  double* out = call.doubles(call[3], 2 * kBins * 3);
  return call.run([=](size_t threads) { frame->totals(threads, values, out); });
}

Transform transformOf(const Call& call, napi_value object, size_t dims) {
  const auto byColumn = [&](const char* name) { return call.doubles(call.field(object, name), dims); };
  const napi_value metric = call.field(object, "metric");
  return {byColumn("low"),    byColumn("high"),   byColumn("logShift"),
          byColumn("offset"), byColumn("factor"), call.doubles(metric).size == 0 ? nullptr : call.doubles(metric, dims * dims)};
}

napi_value transform(const Call& call) {
  const auto frame = frameOf(call);
  const size_t dims = frame->dims;
  const Transform steps = transformOf(call, call[2], dims);
  std::vector<double*> out;
  for (const napi_value line : call.list(call[3])) out.push_back(call.doubles(line, frame->rows));
  require(out.size() == dims, "an array has the wrong length");
  return call.run([=](size_t threads) { frame->transform(threads, steps, out.data()); });
}

napi_value sketch(const Call& call) {
  const auto frame = frameOf(call);
  const double* shift = call.doubles(call[2], frame->dims);
  const double unit = call.number(call[3]), step = call.number(call[4]);
  return call.run([=](size_t threads) {
    frame->sketch = nullptr;
    frame->sketch = std::make_shared<Sketch>(*frame, threads, shift, unit, step);
  });
}

Handle<Frame> sketchedFrame(const Call& call) {
  const auto frame = call.unwrap<Frame>(call[0]);
  require(frame->sketch != nullptr, "the frame has no sketch");
  return frame;
}

Handle<Assigner> assignerOf(const Call& call, napi_value value) {
  const auto assigner = std::dynamic_pointer_cast<Assigner>(call.unwrap<Search>(value));
  require(assigner != nullptr, "that is no assigner");
  return assigner;
}

// Writes the bounds to `out` if that is long enough. Either way it gives their length.
napi_value saveBounds(const Call& call) {
  const auto assigner = assignerOf(call, call[0]);
  const Array<uint8_t> out = call.bytes(call[1]);
  if (out.size >= assigner->savedBytes()) assigner->save(out.data);
  return call.valueOf(double(assigner->savedBytes()));
}

// The bytes are this process's own, so the slots in them are not checked.
napi_value restoreBounds(const Call& call) {
  const auto assigner = assignerOf(call, call[2]);
  const double* centers = call.doubles(call[3], assigner->centerCount() * assigner->frame().dims);
  const Array<uint8_t> bytes = call.bytes(call[4]);
  require(bytes.size == assigner->savedBytes(), "the bounds are of other rows");
  return call.run([=](size_t threads) { assigner->restore(threads, centers, bytes.data); });
}

std::vector<double> gridOf(const Call& call, napi_value value, const Frame& frame) {
  const Array<double> grid = call.doubles(value);
  rowsOf(grid, frame.dims + 1);
  return {grid.data, grid.data + grid.size};
}

napi_value createAssigner(const Call& call) {
  const auto frame = sketchedFrame(call);
  const size_t count = call.ints(call[1]).size, groupSize = size_t(call.number(call[2]));
  const int32_t* order = labelsOf(call, call[1], count, 0, count);
  require(count > 0 && groupSize > 0, "there are no centres");
  return call.wrap<Search>(std::make_shared<Assigner>(frame, std::vector<int32_t>(order, order + count), groupSize,
                                                      gridOf(call, call[3], *frame), Pruning(int(call.number(call[4])))));
}

napi_value createDivider(const Call& call) {
  const auto frame = sketchedFrame(call);
  const Array<int32_t> given = call.ints(call[2]);
  const std::vector<int32_t> ends(given.data, given.data + given.size);
  require(!ends.empty() && ends[0] >= 0 && ends.back() > 0 && std::is_sorted(ends.begin(), ends.end()), "the cells are out of order");
  const int32_t* cells = labelsOf(call, call[1], frame->rows, 0, ends.size());
  return call.wrap<Search>(std::make_shared<Divider>(frame, cells, ends, gridOf(call, call[3], *frame)));
}

napi_value assign(const Call& call) {
  const auto search = call.unwrap<Search>(call[2]);
  require(search->frame().sketch != nullptr, "the frame has no sketch");
  const double* centers = call.doubles(call[3], search->centerCount() * search->frame().dims);
  int32_t* labels = call.ints(call[4], search->frame().rows);
  double* sums = call.doubles(call[5], search->sumCount());
  double* counts = call.doubles(call[6], search->centerCount());
  double* effort = call.doubles(call[7], 2);
  return call.run([=](size_t threads) {
    effort[0] = double(search->assign(threads, centers, labels, sums, counts));
    effort[1] = double(search->siftedRows());
  });
}

napi_value renumber(const Call& call) {
  const auto search = call.unwrap<Search>(call[0]);
  search->renumber(labelsOf(call, call[1], search->centerCount(), 0, search->centerCount()));
  return nullptr;
}

Block blockOf(const Call& call, size_t columns) {
  napi_typedarray_type type;
  const Array<void> array = call.typed(call[1], type);
  require(columns > 0 && array.size > 0 && array.size % columns == 0, "a matrix has the wrong width");
  return {array.data, storageOf(type), array.size / columns, columns};
}

// These two return when they are done, on however many threads.
napi_value survey(const Call& call) {
  const Array<double> out = call.doubles(call[2]);
  surveyBlock(size_t(call.number(call[0])), blockOf(call, rowsOf(out, 3)), out.data);
  return nullptr;
}

napi_value turn(const Call& call) {
  const Block block = blockOf(call, call.ints(call[2]).size);
  const int32_t* kinds = labelsOf(call, call[2], block.columns, 0, size_t(Storage::F64) + 1);
  const int32_t* offsets = call.ints(call[3], block.columns);
  const Array<uint8_t> target = call.bytes(call[4]);
  for (size_t j = 0; j < block.columns; j++) {
    const size_t size = sizeOf(Storage(kinds[j]));
    require(offsets[j] >= 0 && offsets[j] + block.rows * size <= target.size, "a column does not fit");
    require(reinterpret_cast<uintptr_t>(target.data + offsets[j]) % size == 0, "a column is misaligned");
  }
  turnBlock(size_t(call.number(call[0])), block, kinds, offsets, target.data);
  return nullptr;
}

// An operation on a sample is called as (threads, build, ...), and returns when it is done.
SampleKernel sampleKernel(const Call& call) {
  const Build& build = builds().at(size_t(call.number(call[1])));
  return {build.exact, build.sample, std::max<size_t>(1, size_t(call.number(call[0])))};
}

// From { values, dims }, or with `weighted` from { values, dims, weights }.
Rows sampleOf(const Call& call, napi_value object, bool weighted = false) {
  const Array<double> values = call.doubles(call.field(object, "values"));
  const size_t dims = size_t(call.number(call.field(object, "dims")));
  require(dims > 0, "a sample needs a column");
  const size_t count = rowsOf(values, dims);
  return {values.data, weighted ? call.doubles(call.field(object, "weights"), count) : nullptr, count, dims};
}

Rows pointsOf(const Call& call, napi_value value, size_t dims) {
  const Array<double> points = call.doubles(value);
  return {points.data, nullptr, rowsOf(points, dims), dims};
}

napi_value sampleTransform(const Call& call) {
  const Rows rows = sampleOf(call, call[2]);
  sampleKernel(call).transform(rows, transformOf(call, call[3], rows.dims), call.doubles(call[4], rows.count * rows.dims));
  return nullptr;
}

napi_value sampleProject(const Call& call) {
  const Rows rows = sampleOf(call, call[2]), axes = pointsOf(call, call[3], rows.dims);
  double* out = call.doubles(call[4], rows.count * axes.count);
  if (axes.count > 0) sampleKernel(call).project(rows, axes, out);
  return nullptr;
}

napi_value sampleCrossProducts(const Call& call) {
  const Rows a = sampleOf(call, call[2]), b = sampleOf(call, call[3]);
  require(a.count == b.count, "an array has the wrong length");
  sampleKernel(call).crossProducts(a, b, call.doubles(call[4], a.dims * b.dims));
  return nullptr;
}

napi_value sampleSort(const Call& call) {
  const Rows rows = sampleOf(call, call[2]);
  sampleKernel(call).sortColumns(rows, call.doubles(call[3], rows.count * rows.dims));
  return nullptr;
}

napi_value sampleMoments(const Call& call) {
  const Rows rows = sampleOf(call, call[2], true);
  const Array<double> totals = call.doubles(call[5]);
  const size_t k = rowsOf(totals, 3), spread = size_t(call.number(call[4]));
  require(spread <= size_t(Spread::Covariances), "there is no such spread");
  const size_t sizes[] = {0, rows.dims, rows.dims * rows.dims};
  std::fill_n(totals.data, totals.size, 0);
  sampleKernel(call).moments(rows, labelsOf(call, call[3], rows.count, -1, k), k, Spread(spread), totals.data,
                             call.doubles(call[6], k * rows.dims), call.doubles(call[7], k * sizes[spread]));
  return nullptr;
}

napi_value sampleEigenvalues(const Call& call) {
  const size_t size = size_t(call.number(call[3]));
  require(size > 0, "a sample needs a column");
  const Rows matrices = pointsOf(call, call[2], size * size);
  sampleKernel(call).eigenvalues(matrices.values, matrices.count, size, call.doubles(call[4], matrices.count * size));
  return nullptr;
}

napi_value sampleNeighbours(const Call& call) {
  const Rows rows = sampleOf(call, call[2]);
  const size_t count = size_t(call.number(call[5]));
  require(count > 0, "a row needs a neighbour");
  sampleKernel(call).neighbours(rows, pointsOf(call, call[3], rows.dims), call.number(call[4]) != 0, count,
                                call.ints(call[6], rows.count * count), call.doubles(call[7], rows.count * count));
  return nullptr;
}

napi_value sampleDistanceSums(const Call& call) {
  const Rows rows = sampleOf(call, call[2]), points = sampleOf(call, call[3], true);
  const size_t k = size_t(call.number(call[5]));
  require(rows.dims == points.dims, "a matrix has the wrong width");
  sampleKernel(call).distanceSums(rows, points, labelsOf(call, call[4], points.count, 0, k), k, call.doubles(call[6], rows.count * k));
  return nullptr;
}

napi_value sampleSeed(const Call& call) {
  std::vector<Rows> samples;
  for (const napi_value sample : call.list(call[2])) {
    samples.push_back(sampleOf(call, sample, true));
    require(samples.back().count > 0 && samples.back().dims == samples[0].dims, "a sample has the wrong shape");
  }
  const size_t k = size_t(call.number(call[3])), centers = samples.size() * k;
  const Array<double> draws = call.doubles(call[4]);
  require(centers > 0 && draws.size > 0, "there are no centres");
  sampleKernel(call).seed(samples, k, rowsOf(draws, centers), draws.data, call.ints(call[5], centers));
  return nullptr;
}

napi_value sampleAssign(const Call& call) {
  std::vector<Pass> passes;
  for (const napi_value pass : call.list(call[2])) {
    const Rows rows = sampleOf(call, call.field(pass, "rows"), true), centers = pointsOf(call, call.field(pass, "centers"), rows.dims);
    require(rows.count > 0 && centers.count > 0, "there are no rows or no centres");
    passes.push_back({rows, centers.values, centers.count, call.ints(call.field(pass, "labels"), rows.count),
                      call.doubles(call.field(pass, "means"), centers.count * rows.dims)});
  }
  sampleKernel(call).assign(passes, call.doubles(call[3], 2 * passes.size()));
  return nullptr;
}

napi_value sampleReassign(const Call& call) {
  const Rows rows = sampleOf(call, call[2]), means = pointsOf(call, call.field(call[4], "means"), rows.dims);
  const auto byCluster = [&](const char* name) { return call.doubles(call.field(call[4], name), means.count); };
  const RoundModels models{means.values, byCluster("levels"), byCluster("steepness"), byCluster("homes"), means.count};
  sampleKernel(call).reassign(rows, models, call.number(call[5]), labelsOf(call, call[3], rows.count, 0, means.count));
  return nullptr;
}

napi_value allocate(const Call& call) {
  const size_t size = size_t(call.number(call[0]));
  auto buffer = std::make_unique<Slab>(size);
  const auto finalize = [](napi_env, void*, void* held) { delete static_cast<Slab*>(held); };
  napi_value array;
  Call::check(napi_create_external_arraybuffer(call.env, buffer->data, size, finalize, buffer.get(), &array));
  buffer.release();
  return array;
}

napi_value mapFile(const Call& call) {
  return call.wrap(std::make_shared<MappedFile>(int(call.number(call[0])), size_t(call.number(call[1])), size_t(call.number(call[2]))));
}

napi_value mappedMemory(const Call& call) {
  auto share = std::make_unique<Handle<MappedFile>>(call.unwrap<MappedFile>(call[0]));
  const auto finalize = [](napi_env, void*, void* held) { delete static_cast<Handle<MappedFile>*>(held); };
  napi_value array;
  Call::check(napi_create_external_arraybuffer(call.env, (*share)->data, (*share)->bytes, finalize, share.get(), &array));
  share.release();
  return array;
}

// Called as (threads, mapping, first, end).
template <void (MappedFile::*advise)(size_t, size_t) const>
napi_value onMapped(const Call& call) {
  const auto file = call.unwrap<MappedFile>(call[1]);
  const size_t first = size_t(call.number(call[2])), end = size_t(call.number(call[3]));
  require(first <= end && end <= file->bytes, "the bytes are not mapped");
  return call.run([=](size_t) { ((*file).*advise)(first, end); });
}

napi_value closeMapped(const Call& call) {
  call.unwrap<MappedFile>(call[0])->close();
  return nullptr;
}

napi_value keepHeapOfProcess(const Call&) {
  keepHeap();
  return nullptr;
}

napi_value trimHeapOfProcess(const Call&) {
  trimHeap();
  return nullptr;
}

napi_value supplyHeapOfProcess(const Call& call) {
  supplyHeap(size_t(call.number(call[0])));
  return nullptr;
}

}  // namespace
}  // namespace pfk

NAPI_MODULE_INIT() {
  using namespace pfk;
  const std::vector<napi_property_descriptor> own = {
      method<listBuilds>("builds"),
      method<createFrame>("createFrame"),
      method<release>("release"),
      method<range>("range"),
      method<moments>("moments"),
      method<distances>("distances"),
      method<distanceSums>("distanceSums"),
      method<measure>("measure"),
      method<runnersUp>("runnersUp"),
      method<neighbours>("neighbours"),
      method<cheapest>("cheapest"),
      method<coordinates>("coordinates"),
      method<sums>("sums"),
      method<totals>("totals"),
      method<transform>("transform"),
      method<sketch>("sketch"),
      method<saveBounds>("saveBounds"),
      method<restoreBounds>("restoreBounds"),
      method<createAssigner>("createAssigner"),
      method<createDivider>("createDivider"),
      method<assign>("assign"),
      method<renumber>("renumber"),
      method<survey>("survey"),
      method<turn>("turn"),
      method<sampleTransform>("sampleTransform"),
      method<sampleProject>("sampleProject"),
      method<sampleCrossProducts>("sampleCrossProducts"),
      method<sampleSort>("sampleSort"),
      method<sampleMoments>("sampleMoments"),
      method<sampleEigenvalues>("sampleEigenvalues"),
      method<sampleNeighbours>("sampleNeighbours"),
      method<sampleDistanceSums>("sampleDistanceSums"),
      method<sampleSeed>("sampleSeed"),
      method<sampleAssign>("sampleAssign"),
      method<sampleReassign>("sampleReassign"),
      method<allocate>("allocate"),
      method<mapFile>("mapFile"),
      method<mappedMemory>("mappedMemory"),
      method<onMapped<&MappedFile::fetch>>("fetchMapped"),
      method<onMapped<&MappedFile::drop>>("dropMapped"),
      method<closeMapped>("closeMapped"),
      method<keepHeapOfProcess>("keepHeap"),
      method<trimHeapOfProcess>("trimHeap"),
      method<supplyHeapOfProcess>("supplyHeap"),
  };
  for (const auto& methods : {own, tableMethods()}) napi_define_properties(env, exports, methods.size(), methods.data());
  return exports;
}
