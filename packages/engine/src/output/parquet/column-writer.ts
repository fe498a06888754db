/**
 * hyparquet-writer encodes all columns of a row group in one call, which would hold up the event loop and need
 * them all in memory. So each column is written as a row group of a table of one column, and those are joined.
 */
import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { Value } from './types.js';

type RowGroup = ParquetWriter['row_groups'][number];

const schemaOf = (columns: SchemaElement[]) => [{ name: 'root', num_children: columns.length }, ...columns];

/** A Parquet file, made a column of a row group at a time. Each call gives the bytes that it added. */
export class ColumnWriter {
  readonly #bytes = new ByteWriter();
  readonly #writer: ParquetWriter;
  readonly #columns: SchemaElement[];
  readonly #groups: RowGroup[] = [];

  constructor(columns: SchemaElement[]) {
    this.#columns = columns;
    this.#writer = new ParquetWriter({ writer: this.#bytes, schema: schemaOf(columns) });
  }

  /** The columns must come in order. Column 0 starts a row group. */
  write(column: number, data: Value[]): Uint8Array {
    const element = this.#columns[column];
    this.#writer.schema = schemaOf([element]);
    this.#writer.write({
      columnData: [{ name: element.name, data, offsetIndex: false }],
      rowGroupSize: data.length,
    });
    const [{ columns, total_byte_size, num_rows }] = this.#writer.row_groups.splice(0);
    if (column === 0) this.#groups.push({ columns: [], total_byte_size: 0n, num_rows });
    const group = this.#groups[this.#groups.length - 1];
    group.columns.push(...columns);
    group.total_byte_size += total_byte_size;
    return this.#take();
  }

  finish(): Uint8Array {
    this.#writer.schema = schemaOf(this.#columns);
    this.#writer.row_groups = this.#groups;
    this.#writer.num_rows = this.#groups.reduce((rows, group) => rows + group.num_rows, 0n);
    this.#writer.finish();
    return this.#take();
  }

  #take(): Uint8Array {
    const added = new Uint8Array(this.#bytes.getBuffer());
    this.#bytes.index = 0;
    return added;
  }
}
