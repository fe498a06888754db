/** The Parquet files that a table was read from, and which of their columns can be copied into one. */
import { FILE } from '@pfkmeans/shared/parquet/footer';
import { isChunks, type SourceColumn } from '@pfkmeans/shared/parquet/original';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import { partAt, type StoredTable } from '../table/stored-table.js';
import type { TableToWrite } from '../table/writer.js';
import { type CellColumn, cellColumns } from './cell-columns.js';

/** A column, as the file that describes it best has it. */
export interface CopiedColumn extends SourceColumn {
  /** The same in every file. */
  key: string;
  footer: Struct;
  /** In that file: its place among the columns, that of its first leaf, and its elements of the schema. */
  place: number;
  firstLeaf: number;
  schema: Uint8Array[];
}

export type OutputColumn = CopiedColumn | CellColumn;

export const isCopied = (column: OutputColumn): column is CopiedColumn => 'key' in column;

/** A file may use a name twice. */
export function keysOf(columns: SourceColumn[]): string[] {
  const uses = new Map<string, number>();
  return columns.map(({ name }) => `${uses.set(name, (uses.get(name) ?? 0) + 1).get(name)} ${name}`);
}

/** What writers make of a column in which they have seen no value, and so no type. */
export const isNullColumn = ({ elements, leaves }: SourceColumn): boolean =>
  elements === 1 && !leaves[0].type;

/** The first partition of each file. Undefined for one that has no original. */
async function* firstParts(table: StoredTable) {
  const { partitionRows } = table.dataset;
  for (let index = 0; index < partitionRows.length; ) {
    const { original, columns } = await partAt(table, index, 'original');
    const file = isChunks(original) ? original.about.file : undefined;
    if (!original || !file) {
      yield undefined;
      return;
    }
    // A copy, which does not keep the partition in memory.
    const footer = new Struct(new Uint8Array(original.bytes.subarray(0, file.footer)));
    const schema = footer.items(FILE.schema);
    const keys = keysOf(file.columns);
    let [element, leaf] = [1, 0];
    const own = file.columns.map((column, place): CopiedColumn => {
      const [first, firstLeaf] = [element, leaf];
      [element, leaf] = [first + column.elements, leaf + column.leaves.length];
      return { ...column, key: keys[place], footer, place, firstLeaf, schema: schema.slice(first, element) };
    });
    yield { footer, own, cells: columns };
    for (let rows = 0; rows < file.rows && index < partitionRows.length; ) rows += partitionRows[index++];
  }
}

function agree(one: SourceColumn, other: SourceColumn): boolean {
  const shape = ({ leaves }: SourceColumn) =>
    JSON.stringify(leaves.map(({ name, levels }) => [name, levels]));
  const typed = [one, other].every(({ leaves }) => leaves.every(({ type }) => type));
  return (
    shape(one) === shape(other) &&
    (!typed || (one.arrow ?? '') === (other.arrow ?? '')) &&
    one.leaves.every(({ type }, at) => !type || type === (other.leaves[at].type ?? type))
  );
}

/** A column tells more if more of its leaves have types, or if its dictionary may be larger. */
const rankOf = ({ leaves, codeBits = 0 }: SourceColumn) =>
  128 * leaves.filter(({ type }) => type).length + codeBits;

const MOST_NAMED = 5;

/**
 * The files' columns in their order, and then those that the table has besides. `footer` is the first file's.
 * Undefined if some rows have no original.
 */
export async function sourceColumns(
  table: TableToWrite,
): Promise<{ columns: OutputColumn[]; footer: Struct } | undefined> {
  const { dataset, warnings } = table;
  const best = new Map<string, CopiedColumn>();
  const owners = new Map<string, string>();
  const differing = new Set<string>();
  /** How many files have each column. */
  const having = new Map<string, number>();
  /** The table's columns that have values from elsewhere, such as a folder's name. */
  const filledOtherwise = new Set<number>();
  const ownerOf = (name: string, among = owners) => among.get(name) ?? among.get(name.replace(/\.\d+$/, ''));
  let [files, first]: [number, Struct | undefined] = [0, undefined];
  for await (const file of firstParts(table)) {
    if (!file) return undefined;
    files++;
    first ??= file.footer;
    const here = new Map(file.own.flatMap(({ key, cells }) => cells.map((name) => [name, key] as const)));
    for (const [name, key] of here) owners.set(name, key);
    for (const [at, { name }] of dataset.columns.entries())
      if (!ownerOf(name, here) && (file.cells[at].numbers || file.cells[at].texts)) filledOtherwise.add(at);
    for (const column of file.own) {
      const before = best.get(column.key) ?? column;
      best.set(column.key, rankOf(column) > rankOf(before) ? column : before);
      if (isNullColumn(column)) continue;
      having.set(column.key, (having.get(column.key) ?? 0) + 1);
      if (!isNullColumn(before) && !agree(before, column)) differing.add(column.key);
    }
  }
  for (const { key, nullable } of best.values())
    if ((having.get(key) ?? 0) < files && !nullable) differing.add(key);

  const keys = dataset.columns.map(({ name }) => ownerOf(name) ?? '');
  for (const at of filledOtherwise) if (keys[at]) differing.add(keys[at]);
  const encoded = [...keys.keys()].filter((at) => !keys[at] || differing.has(keys[at]));
  const fromCells = await cellColumns(table, new Set(encoded));
  const cellsOf = (key: string) => encoded.flatMap((at) => (keys[at] === key && fromCells.get(at)) || []);
  if (differing.size > 0) {
    const named = [...differing].slice(0, MOST_NAMED).map((key) => `"${best.get(key)?.name}"`);
    const more = differing.size > MOST_NAMED ? ` and ${differing.size - MOST_NAMED} more` : '';
    warnings.push(
      `Where the files differ in a column's type, or in whether it may be null, it keeps its values but not its type: ${named.join(', ')}${more}.`,
    );
  }
  const columns = [...best.values()].flatMap((column): OutputColumn[] =>
    differing.has(column.key) ? cellsOf(column.key) : [column],
  );
  return first && { columns: [...columns, ...cellsOf('')], footer: first };
}
