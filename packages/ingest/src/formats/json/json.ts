/** JSON Lines, and a JSON array of rows. */

import { uniqueNames } from '../../cells/names.js';
import { markOf } from '../../cells/spelling.js';
import { textOf } from '../../rows/fields.js';
import { isHeader } from '../../rows/header.js';
import { RecordPacker } from '../../rows/records.js';
import { toUtf8 } from '../../source/encoding.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { Seekable } from '../../source/seekable.js';
import { rowsOfDocument } from './document.js';
import { parseRow } from './parse-row.js';
import { RowSplitter, type RowText } from './split.js';

/** Rows, or their text, that are looked at before any is taken. */
const TOP_ROWS = 100;
const TOP_CHARS = 1 << 20;

interface Row {
  value: unknown;
  line?: number;
}

export async function* readJson(
  raw: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const source = await toUtf8(raw, context);
  const packer = new RecordPacker(source.name, context.keepCells, markOf(context.options));
  const file = context.allColumns
    ? await Seekable.open({ ...source, file: undefined }, context.signal)
    : undefined;
  try {
    if (file) {
      const quiet = { ...context, warn() {} };
      for await (const rows of rowsOf({ ...source, chunks: file.chunks() }, quiet, packer)) {
        for (const { value, line } of rows) if (packer.add(value, line)) packer.skip();
      }
      packer.rewind();
    }
    for await (const rows of rowsOf(
      { ...source, chunks: file?.chunks() ?? source.chunks },
      context,
      packer,
    )) {
      for (const { value, line } of rows) if (packer.add(value, line)) yield* packer.take();
    }
    yield* packer.take();
    return packer.header && { names: uniqueNames(packer.header), header: true };
  } finally {
    await file?.close();
  }
}

/** The data rows, some at a time. A header goes to the packer. */
async function* rowsOf(source: Source, context: ReadContext, packer: RecordPacker): AsyncGenerator<Row[]> {
  const { name } = source;
  const inArray = /^\s*\[\s*[[{]/.test(Buffer.from(source.head).toString('latin1'));
  const splitter = new RowSplitter(name, inArray);
  let rows: Row[] = [];
  let first: RowText | undefined;
  let topChars = 0;
  /** Whether lines tell the rows apart, once the top has shown it. */
  let lined: boolean | undefined;

  function readTop(): void {
    lined = rows.length > 1 ? rows[0].line !== rows[1].line : rows[0]?.line !== 1;
    if (!lined) rows = rows.map(({ value }) => ({ value }));
    const lists = rows.flatMap(({ value }) => (Array.isArray(value) ? [value.map(textOf)] : []));
    if (lists.length === 0 || lists.length < rows.length) return;
    if (!isHeader(lists[0], lists.slice(1, TOP_ROWS), name, context)) return;
    packer.header = lists[0];
    rows.shift();
  }

  for await (const chunk of source.chunks) {
    for (const row of splitter.push(chunk)) {
      first ??= row;
      rows.push({
        value: parseRow(row, name),
        line: lined === false ? undefined : row.line,
      });
      topChars += row.text.length;
      const enough = rows.length === TOP_ROWS || (rows.length > 1 && topChars > TOP_CHARS);
      if (lined === undefined && enough) readTop();
      // Rows that wait long outlive the young generation, which costs more than parsing them.
      if (lined !== undefined && enough) {
        topChars = 0;
        yield rows.splice(0);
      }
    }
  }
  splitter.end();
  if (first && lined === undefined && !inArray && rows.length === 1) {
    const table = rowsOfDocument(parseRow(first, name, 1), name, context);
    rows = table.rows.map((value) => ({ value }));
    packer.header = table.header;
  } else if (lined === undefined) readTop();
  yield rows;
}
