/** JSON Lines, and a JSON array of rows. A file of one JSON value may be one row, or a whole table in some wrapping. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { packJsonRows } from '@pfkmeans/shared/table/original';
import { markOf } from '@pfkmeans/shared/table/spelling';
import { uniqueNames } from '../../cells/names.js';
import { exactJson, Spelt } from '../../cells/spelt.js';
import { textOf } from '../../rows/fields.js';
import { isHeader } from '../../rows/header.js';
import { isPlainObject, RecordPacker } from '../../rows/records.js';
import { toUtf8 } from '../../source/encoding.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { Seekable } from '../../source/seekable.js';
import { isNestedRow, rowsOfFrame, rowsOfLists } from './frames.js';
import { parseRow, textOfRow } from './parse.js';
import { RowSplitter, type RowText } from './split.js';

const isNested = (value: unknown) => typeof value === 'object' && value !== null && !(value instanceof Spelt);
const holdsRows = (value: unknown): value is object[] =>
  Array.isArray(value) && value.length > 0 && value.every(isNested);

function rowsOfDocument(
  document: object,
  name: string,
  context: ReadContext,
): { rows: unknown[]; header?: string[] } {
  // One row is of use to a model, and to nothing else.
  const mayBeRow = context.allColumns || context.earlier;
  if (Array.isArray(document)) {
    const asRow = mayBeRow && context.earlier?.names.length !== 1;
    return { rows: asRow && document.length > 0 ? [document] : document.map((value) => [value]) };
  }
  const entries = Object.entries(document);
  // In pandas' orient `split`, an index of several levels is lists too.
  const isSplit = ['columns', 'index', 'data'].every((key) => Object.hasOwn(document, key));
  const tables = entries.filter(([key, value]) => holdsRows(value) && (!isSplit || key === 'data'));
  const { columns } = document as { columns?: unknown };
  const isRow = context.knownNames?.some((column) => Object.hasOwn(document, column));
  if (tables.length === 1 && !isRow) {
    const [[key, rows]] = tables;
    if (Array.isArray(columns) && !isPlainObject(rows[0])) return { rows, header: columns.map(textOf) };
    if (entries.length > 1)
      context.warn(`The rows of ${name} were taken from its key ${JSON.stringify(key)}.`);
    return { rows };
  }
  if (entries.length === 0) return { rows: [] };
  const nested = entries.every(([, value]) => isNested(value));
  if (nested && !isNestedRow(entries, context)) {
    const rows =
      rowsOfFrame(entries, name, context) ?? (!mayBeRow || isRow ? rowsOfLists(entries) : undefined);
    if (rows) return { rows };
  }
  if (nested && (!mayBeRow || isRow)) {
    throw new PfkError(
      'malformed_input',
      `${name} holds one JSON object, not rows. Save an object for each row, as with to_json(orient="records") in pandas.`,
    );
  }
  return { rows: [document] };
}

const isArrayOfRows = ({ head }: Source): boolean =>
  /^\s*\[\s*[[{]/.test(Buffer.from(head).toString('latin1'));

/** Rows, or their text, that are looked at before any is taken. */
const TOP_ROWS = 100;
const TOP_CHARS = 1 << 20;

interface Row {
  value: unknown;
  line?: number;
  /** As the file has it, unless it was part of a whole table. */
  text?: string;
}

export async function* readJson(
  raw: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const source = await toUtf8(raw, context);
  const packer = new RecordPacker(source.name, markOf(context.options));
  const file = context.allColumns
    ? await Seekable.open({ ...source, file: undefined }, context.signal)
    : undefined;
  const texts: string[] = [];
  let width: number | undefined;
  let isLines = !isArrayOfRows(source);
  /** A short list is filled up, or what is added to it would stand in another column. */
  function keep({ value, text: own }: Row): void {
    const text = own ?? textOfRow(value);
    isLines &&= own !== undefined;
    if (Array.isArray(value)) width ??= (packer.header ?? value).length;
    const lacking = Array.isArray(value) && width ? Math.max(0, width - value.length) : 0;
    texts.push(lacking ? `${text.slice(0, -1)}${',null'.repeat(lacking)}]`.replace(/^\[\s*,/, '[') : text);
  }
  function* take(): Generator<Piece> {
    const { header: names } = packer;
    const header = names && { header: { line: exactJson(names), fields: names.length } };
    for (const piece of packer.take()) {
      if (!context.keepOriginals) yield piece;
      else {
        const style = {
          ...piece.style,
          original: {
            format: 'json',
            names: names ?? packer.keys,
            ...header,
            ...(isLines && { lines: true as const }),
          },
        };
        yield { ...piece, original: packJsonRows(texts.splice(0)), style };
      }
    }
  }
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
      for (const row of rows) {
        if (context.keepOriginals) keep(row);
        if (packer.add(row.value, row.line)) yield* take();
      }
    }
    yield* take();
    return packer.header && { names: uniqueNames(packer.header), header: true };
  } finally {
    await file?.close();
  }
}

/** The data rows, some at a time. A header goes to the packer. */
async function* rowsOf(source: Source, context: ReadContext, packer: RecordPacker): AsyncGenerator<Row[]> {
  const { name } = source;
  const inArray = isArrayOfRows(source);
  const splitter = new RowSplitter(name, inArray);
  let rows: Row[] = [];
  let first: RowText | undefined;
  let topChars = 0;
  /** Whether lines tell the rows apart, once the top has shown it. */
  let lined: boolean | undefined;

  function readTop(): void {
    lined = rows.length > 1 ? rows[0].line !== rows[1].line : rows[0]?.line !== 1;
    if (!lined) rows = rows.map(({ value, text }) => ({ value, text }));
    const lists = rows.flatMap(({ value }) => (Array.isArray(value) ? [value.map(textOf)] : []));
    if (lists.length === 0 || lists.length < rows.length) return;
    // Only lists can have a header, and only as their first row.
    context.heed?.({ options: context.options.headerRow === 1 ? ['header', 'headerRow'] : ['header'] });
    if (!isHeader(lists[0], lists.slice(1, TOP_ROWS), name, context)) return;
    packer.header = lists[0];
    rows.shift();
  }

  for await (const chunk of source.chunks) {
    for (const row of splitter.push(chunk)) {
      first ??= row;
      rows.push({
        value: parseRow(row, name),
        text: row.text,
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
    const document = parseRow(first, name, { wrapping: 1, keepsSpelling: context.keepOriginals });
    const table = rowsOfDocument(document, name, context);
    rows = table.rows.map((value) => ({ value }));
    packer.header = table.header;
  } else if (lined === undefined) readTop();
  yield rows;
}
