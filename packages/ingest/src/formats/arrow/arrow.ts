/** Arrow's IPC file, which is also Feather version 2, and its IPC stream. */

import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { DeclaredKind } from '@pfkmeans/shared/table/table';
import { type Field, type Table, Type, tableFromIPC } from '@uwdata/flechette';
import { uniqueNames } from '../../cells/names.js';
import { listLength, packColumns, spreadLists } from '../../rows/fields.js';
import { damaged } from '../../source/foreign.js';
import {
  type Heading,
  PARTITION_CELLS,
  type Piece,
  type ReadContext,
  type Source,
} from '../../source/format.js';
import { checkColumns } from '../../source/limits.js';
import { PANDAS_INDEX, pandasIndexWarning } from '../parquet/meanings.js';
import { loadCodecs } from './codecs.js';
import { checkHeld, type Message, messagesOf } from './messages.js';
import { cellsOf, checkBatch, fieldsOf, numbersOf, sliceOf } from './values.js';

/** Small batches are decoded together up to this size, so that they do not make small partitions. */
const GROUP_BYTES = 16 << 20;
/** Integers, decimals and times come as they are stored, so that none is rounded or refused. */
const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };
const KIND_KEY = 'pfkmeans.kind';
/** A model lists the levels. More than these are names that happen to be sorted. */
const MOST_LEVELS = 1024;

export async function* readArrow(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading> {
  try {
    await loadCodecs();
    return yield* readGroups(groupsOf(source, context.signal), source.name, context);
  } catch (cause) {
    context.signal?.throwIfAborted();
    throw damaged(source.name, 'Arrow', cause);
  }
}

interface Group {
  table: Table;
  /** Of its batches, unpacked. */
  size: number;
}

function tableOf(messages: Message[]): Table {
  try {
    return tableFromIPC(
      messages.map(({ bytes }) => bytes),
      EXACT,
    );
  } catch (cause) {
    // The library's messages are written for programmers.
    throw new Error('a batch cannot be decoded as its schema describes it', { cause });
  }
}

/** Tables of some batches each. There is at least one, though it may have no rows. */
async function* groupsOf(source: Source, signal?: AbortSignal): AsyncGenerator<Group> {
  const { name, unpacksTo } = source;
  /** The schema and the dictionaries in force, which every group needs. */
  let standing: Message[] = [];
  let group: Message[] = [];
  let total = 0;
  let size = 0;
  let standingSize = 0;
  const decode = () => ({ table: tableOf(group), size });
  for await (const message of messagesOf(source, signal)) {
    total += message.size;
    unpacksTo(total);
    checkHeld(name, standingSize + message.size);
    group.push(message);
    const { dictionary } = message;
    if (dictionary || standing.length === 0) {
      if (dictionary?.isDelta === false)
        standing = standing.filter((old) => old.dictionary?.id !== dictionary.id);
      standing.push(message);
      standingSize = standing.reduce((sum, kept) => sum + kept.size, 0);
    }
    if (standing.length > 1 || !standing.includes(message)) size += message.size;
    // Each group decodes the dictionaries again, so it is made at least as large as they are.
    if (size < Math.max(GROUP_BYTES, standingSize)) continue;
    yield decode();
    group = [...standing];
    size = 0;
  }
  yield decode();
}

/** A dictionary may be no more than a way to save room, so only this metadata makes a field categorical. */
function declaredKind({ name: column, metadata }: Field): DeclaredKind | undefined {
  const text = metadata?.get(KIND_KEY);
  if (text === undefined) return undefined;
  const { name, levels } = JSON.parse(text) ?? {};
  if (name === 'category') return { name };
  if (name !== 'ordered' || !Array.isArray(levels) || levels.some((level) => typeof level !== 'string'))
    throw new Error(`the ${KIND_KEY} of column ${column} is neither a category nor ordered with levels`);
  const fits =
    levels.length <= MOST_LEVELS && levels.every((level) => level.length <= CATEGORY_LIMITS.length);
  return fits ? { name, levels: levels.filter(Boolean) } : { name: 'category' };
}

async function* readGroups(
  groups: AsyncIterable<Group>,
  name: string,
  context: ReadContext,
): AsyncGenerator<Piece, Heading> {
  const textColumns = new Set<number>();
  /** How many columns the lists of each field make, as the first partition settles it. */
  const lengths: number[] = [];
  let names: string[] | undefined;
  let declared: string[] | undefined;
  for await (const { table, size } of groups) {
    const columns = table.schema.fields.flatMap((field, at) => {
      const isIndex = PANDAS_INDEX.test(field.name) && field.type.typeId === Type.Int;
      if (isIndex && !declared && !context.earlier) context.warn(pandasIndexWarning(name, field.name));
      return isIndex
        ? []
        : [
            {
              name: field.name ?? '',
              type: field.type,
              kind: declaredKind(field),
              batches: table.getChildAt(at).data,
            },
          ];
    });
    declared ??= uniqueNames(columns.map((column) => column.name));
    const counts = columns[0]?.batches.map(({ length }) => length) ?? [];
    for (const column of columns) {
      if (column.batches.map(({ length }) => length).join() !== counts.join()) {
        throw new Error(`column ${column.name} does not have as many rows as the first`);
      }
      for (const batch of column.batches) checkBatch(batch, column.name, name);
    }
    const total = counts.reduce((sum, count) => sum + count, 0);
    const cells = columns.reduce(
      (sum, { batches }) => batches.reduce((own, batch) => own + cellsOf(batch), sum),
      0,
    );
    const step = Math.max(1, Math.floor((PARTITION_CELLS * total) / Math.max(1, cells, size / 16)));
    for (let start = 0; start < total; start += step) {
      const rows = Math.min(step, total - start);
      const fields = columns
        .flatMap(({ name, type, kind, batches }) => {
          const values = numbersOf(type, batches, start, rows);
          return values
            ? { name, values, isList: false, isString: false, kind }
            : fieldsOf(name, type, sliceOf(batches, start, rows)).map((field) => ({ ...field, kind }));
        })
        .flatMap((field, at) => {
          lengths[at] ??= field.isList ? listLength(field.values) : 0;
          return lengths[at] ? spreadLists(field, lengths[at], name) : [field];
        });
      checkColumns(fields.length, name);
      names ??= uniqueNames(fields.map((field) => field.name));
      const values = fields.map((field) => field.values);
      const strings = names.filter((_, at) => 'isString' in fields[at] && fields[at].isString);
      const kinds = names.flatMap((own, at): [string, DeclaredKind][] => {
        const { kind } = fields[at] as { kind?: DeclaredKind };
        return kind && strings.includes(own) ? [[own, kind]] : [];
      });
      const style = { ...(strings.length > 0 && { strings }), ...(kinds.length > 0 && { kinds }) };
      if (values.length > 0) yield { names, header: true, style, ...packColumns(values, rows, textColumns) };
    }
  }
  return { names: names ?? declared ?? [], header: true };
}
