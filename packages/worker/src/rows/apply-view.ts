import { encodeFeatures } from '@pfkmeans/engine/encoders/encoders';
import { numbersOf } from '@pfkmeans/engine/encoders/number';
import { isDrawn } from '@pfkmeans/shared/numeric/random';
import { concat } from '@pfkmeans/shared/numeric/rows';
import { gapOf, type NumberArray, type Numbers, readNumbers } from '@pfkmeans/shared/table/partition';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { type FrameData, type Kernel, withFrame } from '../kernel/kernel.js';
import { applyTransform } from './apply-transform.js';
import { type Derive, derivedRowBytes, withDerived } from './derived.js';
import { joinSelections, type Selection } from './join-selections.js';
import { type Runs, runsOf } from './row-numbers.js';
import type { Slice } from './slices.js';

function take<T extends NumberArray | Uint32Array>(
  values: T,
  rows: Uint32Array,
  taken = values.slice(0, rows.length) as T,
): T {
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

/** In one block of memory, since a block for each of many short columns would cost more than their cells. */
function takeColumns(columns: Numbers[], rows: Uint32Array): Numbers[] {
  const bytesOf = ({ values }: Numbers): number =>
    Math.ceil((rows.length * values.BYTES_PER_ELEMENT) / 8) * 8;
  const block = new ArrayBuffer(columns.reduce((bytes, column) => bytes + bytesOf(column), 0));
  let offset = 0;
  return columns.map((column) => {
    const Kind = column.values.constructor as new (
      block: ArrayBuffer,
      offset: number,
      length: number,
    ) => NumberArray;
    const values = take(column.values, rows, new Kind(block, offset, rows.length));
    offset += bytesOf(column);
    return { ...column, values };
  });
}

function keep(selection: Selection, wanted: (row: number) => boolean): Selection {
  const list: number[] = [];
  for (let row = 0; row < selection.rows; row++) if (wanted(row)) list.push(row);
  if (list.length === selection.rows) return selection;
  const rows = new Uint32Array(list);
  return {
    firstId: selection.firstId,
    rows: rows.length,
    columns: takeColumns(selection.columns, rows),
    kept: selection.kept ? take(selection.kept, rows) : rows,
    weights: selection.weights && take(selection.weights, rows),
  };
}

/** 1 for each row that has a gap in all the columns, if there may be such. */
function emptyRows(columns: Numbers[], rows: number): Uint8Array | undefined {
  if (columns.some(({ gaps }) => gaps === 0)) return undefined;
  const empty = new Uint8Array(rows).fill(1);
  for (const { values } of columns) {
    if (!empty.includes(1)) return undefined;
    const gap = gapOf(values);
    for (let row = 0; row < rows; row++)
      if (values[row] !== gap && !Number.isNaN(values[row])) empty[row] = 0;
  }
  return empty;
}

function select(view: View, slice: Slice): Selection {
  const rows = slice.end - slice.start;
  const columns = encodeFeatures(view.features, slice);
  const required = columns.filter((_, j) => Number.isNaN(view.fill[j]));
  const selection: Selection = { firstId: slice.base + slice.start, rows, columns };
  if (view.weightColumn >= 0) {
    const weights = numbersOf(slice, view.weightColumn);
    selection.weights = readNumbers(weights, 0, rows);
    required.push(weights);
  }
  let incomplete = view.needsValue ? emptyRows(columns, rows) : undefined;
  for (const { values, gaps } of required) {
    if (gaps === 0) continue;
    incomplete ??= new Uint8Array(rows);
    const gap = gapOf(values);
    for (let row = 0; row < rows; row++)
      if (values[row] === gap || Number.isNaN(values[row])) incomplete[row] = 1;
  }
  const { share, sampleStream } = view;
  if (!incomplete && share >= 1) return selection;
  return keep(
    selection,
    (row) => !incomplete?.[row] && isDrawn(sampleStream, selection.firstId + row, share),
  );
}

/** The same rows before and after the view's transform. */
export interface ViewedRows {
  /** With gaps filled. */
  asRead: FrameData;
  data: FrameData;
  runs: Runs;
  /** What the rows that were copied out of their partitions take. */
  copiedBytes: number;
}

async function transformed(view: View, pieces: Selection[], kernel: Kernel): Promise<ViewedRows> {
  const dims = view.features.length;
  const asRead = {
    pieces: pieces.map(({ rows, columns }) => ({ rows, columns })),
    rows: pieces.reduce((rows, piece) => rows + piece.rows, 0),
    dims,
    fill: view.fill,
    offset: new Float64Array(dims),
    factor: new Float64Array(dims).fill(1),
    weights: view.weightColumn < 0 ? undefined : concat(pieces.flatMap((piece) => piece.weights ?? [])),
  };
  const copiedBytes = pieces
    .flatMap(({ kept, columns }) => (kept ? columns : []))
    .reduce((bytes, { values }) => bytes + values.byteLength, 0);
  const data = await applyTransform(asRead, view.transform, kernel);
  return { asRead, data, runs: runsOf(pieces), copiedBytes };
}

/** Drops the rows whose squared length is zero. */
function withDirection(pieces: Selection[], squares: Float64Array): Selection[] {
  let start = 0;
  return pieces.map((piece) => {
    const own = squares.subarray(start, start + piece.rows);
    start += piece.rows;
    return own.includes(0) ? keep(piece, (row) => own[row] > 0) : piece;
  });
}

async function* selectEach(view: View, slices: Slices): AsyncGenerator<Selection> {
  for await (const slice of slices) yield select(view, slice);
}

/** Slices that are all at hand, or a sample's, which pass by one at a time and are copied from. */
export type Slices = Slice[] | AsyncIterable<Slice>;

/** The rows of the slices that the view keeps, ready for a kernel. */
export async function applyView(
  view: View,
  slices: Slices,
  kernel: Kernel,
  derive: Derive,
): Promise<ViewedRows> {
  const selections = selectEach(view, derivedRowBytes(view) > 0 ? withDerived(view, slices, derive) : slices);
  const pieces = Array.isArray(slices) ? [] : await joinSelections(selections);
  for await (const piece of selections) pieces.push(piece);
  const all = await transformed(view, pieces, kernel);
  if (!view.cosine) return all;

  const squares = await withFrame(kernel, all.data, (frame) =>
    frame.distances(new Float64Array(all.data.dims)),
  );
  const kept = squares.includes(0) ? await transformed(view, withDirection(pieces, squares), kernel) : all;
  const scales = squares.filter((square) => square > 0).map((square) => 1 / Math.sqrt(square));
  return { ...kept, data: { ...kept.data, scales } };
}
