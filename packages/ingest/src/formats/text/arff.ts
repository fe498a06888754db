/** Weka's ARFF: a line for each attribute, then rows that are written in full or sparse. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { uniqueNames } from '../../cells/names.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { checkColumns, checkDense } from '../../source/limits.js';
import { ValueSpool } from '../../source/value-spool.js';
import { type Attribute, readAttribute, readRow, type Value } from './arff-syntax.js';
import { type Lines, lineFault, linesOf, numberOf } from './lines.js';
import { RowPacker } from './row-packer.js';

const isBlank = (line: string) => /^\s*(%|$)/.test(line);

export async function* readArff(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading> {
  const { name } = source;
  const batches = linesOf(source, context);
  const { attributes, rest } = await readHeader(batches, name);
  const heading = { names: uniqueNames(attributes.map((attribute) => attribute.name)), header: true };
  const wordColumns = [...attributes.keys()].filter((column) => !attributes[column].isNumber);
  const packer = new RowPacker(heading, wordColumns);
  let line = 0;
  let firstWeight: number | undefined;
  const fault = (why: string) => lineFault(name, line, why);

  function set(column: number, text: Value): void {
    const value = attributes[column].isNumber && (text === undefined ? Number.NaN : numberOf(text));
    if (value === undefined)
      throw fault(`${quoteCell(text ?? '')} is not a number, as ${quoteCell(heading.names[column])} must be`);
    if (value === false) packer.setWord(column, text);
    else packer.setNumber(column, value);
  }

  async function* data(): AsyncGenerator<Lines> {
    yield rest;
    yield* batches;
  }

  for await (const { first, lines } of sizeChecked(data(), attributes.length, source, context)) {
    for (const [at, text] of lines.entries()) {
      if (isBlank(text)) continue;
      line = first + at;
      if (isSparse(text)) for (const column of wordColumns) packer.setWord(column, attributes[column].zero);
      if (readRow(text, attributes.length, fault, set)) firstWeight ??= line;
      if (packer.endRow(line)) yield* packer.take();
    }
  }
  yield* packer.take();
  if (firstWeight)
    context.warn(`${name} gives rows a weight (first on line ${firstWeight}), which is not used.`);
  return heading;
}

const isSparse = (line: string) => /^\s*\{/.test(line);

/** `rest` is what follows @data in its batch. */
async function readHeader(batches: AsyncGenerator<Lines>, name: string) {
  const attributes: Attribute[] = [];
  let line = 1;
  const fault = (why: string) => lineFault(name, line, why);
  /** A long list of nominal values may go on over several lines. */
  let inList = false;
  for (let step = await batches.next(); !step.done; step = await batches.next()) {
    const { first, lines } = step.value;
    for (const [at, text] of lines.entries()) {
      if (isBlank(text)) continue;
      line = first + at;
      const keyword = /^\s*@(\w+)/.exec(text)?.[1].toLowerCase();
      if (keyword === 'data') {
        if (attributes.length === 0) throw fault('no @attribute comes before @data');
        return { attributes, rest: { first: line + 1, lines: lines.slice(at + 1) } };
      }
      if (keyword === 'attribute') checkColumns(attributes.push(readAttribute(text, fault)), name);
      else if (!keyword && !inList) throw fault(`expected @attribute or @data, but found ${quoteCell(text)}`);
      inList = (!keyword || text.includes('{')) && !text.includes('}');
    }
  }
  throw fault('the file ends before @data');
}

/** From the first sparse row on, lines wait until their count has shown that the table is not too large. */
async function* sizeChecked(
  batches: AsyncIterable<Lines>,
  columns: number,
  source: Source,
  { signal }: ReadContext,
): AsyncGenerator<Lines> {
  const size = { rows: 0, columns, values: 0 };
  let spool: ValueSpool<Lines> | undefined;
  try {
    for await (const batch of batches) {
      for (const line of batch.lines) {
        if (isBlank(line)) continue;
        if (isSparse(line)) spool ??= new ValueSpool(source.name, signal);
        size.rows++;
        size.values += isSparse(line) ? line.split(',', columns).length : columns;
      }
      if (spool) spool.put(batch);
      else yield batch;
    }
    if (!spool) return;
    checkDense(source.name, size);
    source.unpacksTo(size.rows * columns);
    yield* spool.all();
  } finally {
    await spool?.close();
  }
}
