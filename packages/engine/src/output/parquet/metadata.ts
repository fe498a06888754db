/** The footer for copied columns and encoded ones, with what Arrow, pandas and Spark have noted in it kept true. */
import { ARROW_KEY, arrowSchemaOf } from '@pfkmeans/shared/parquet/arrow-schema';
import { ELEMENT, FILE, PAIR, pairsOf } from '@pfkmeans/shared/parquet/footer';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import * as arrow from '@uwdata/flechette';
import { KeyValue } from 'apache-arrow/fb/key-value';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { MetadataVersion } from 'apache-arrow/fb/metadata-version';
import { Schema } from 'apache-arrow/fb/schema';
import { Builder } from 'flatbuffers';
import type { CellColumn } from './cell-columns.js';
import { footerFor } from './file.js';
import { isCopied, type OutputColumn } from './sources.js';

type Names = [arrow: arrow.DataType, pandas: string, numpy: string, spark: string];

const TEXT: Names = [arrow.utf8(), 'unicode', 'object', 'string'];
const LONG: Names = [arrow.int64(), 'int64', 'int64', 'long'];
const NAMES: Record<CellColumn['type'], Names> = {
  text: TEXT,
  code: TEXT,
  mixed: TEXT,
  time: TEXT,
  integer: LONG,
  long: LONG,
  int32: [arrow.int32(), 'int32', 'int32', 'integer'],
  float32: [arrow.float32(), 'float32', 'float32', 'float'],
  float64: [arrow.float64(), 'float64', 'float64', 'double'],
  boolean: [arrow.bool(), 'bool', 'bool', 'boolean'],
  date: [arrow.dateDay(), 'date', 'object', 'date'],
  timestamp: [arrow.timestamp(arrow.TimeUnit.MILLISECOND), 'datetime', 'datetime64[ms]', 'timestamp_ntz'],
  instant: [arrow.timestamp(arrow.TimeUnit.MILLISECOND, 'UTC'), 'datetime', 'datetime64[ms]', 'timestamp'],
};

const SPARK_KEY = 'org.apache.spark.sql.parquet.row.metadata';
/** Schemas of other tools, which would hide the new columns. Without one, those tools go by Parquet's own. */
const OTHER_SCHEMAS = /^(?:(?:parquet\.)?avro|iceberg|pig)\.schema$|^parquet\.proto\.|^thrift\./;

type Entry = Record<string, unknown>;

/** `make`, worked out once for each file. */
function perFile<Result>(make: (pairs: Map<string, string>) => Result): (footer: Struct) => Result {
  const known = new Map<Struct, Result>();
  return (footer) =>
    (known.has(footer) ? known : known.set(footer, make(pairsOf(footer)))).get(footer) as Result;
}

/** The JSON under a key, and the entries of its list of columns by their names. */
const described = (key: string, list: string) =>
  perFile((pairs) => {
    try {
      const all: Entry = JSON.parse(pairs.get(key) ?? '');
      return {
        all,
        entries: new Map((all[list] as Entry[]).map((entry) => [entry.field_name ?? entry.name, entry])),
      };
    } catch {
      return undefined;
    }
  });

/** pandas makes do without the entry of a column. */
function pandasText(first: Struct, columns: OutputColumn[]): string | undefined {
  const of = described('pandas', 'columns');
  const all = of(first)?.all;
  if (!all) return undefined;
  const entries = columns.flatMap((column) => {
    if (isCopied(column)) return of(column.footer)?.entries.get(column.name) ?? [];
    const [{ name }, [, pandas_type, numpy_type]] = [column.element, NAMES[column.type]];
    return { name, field_name: name, pandas_type, numpy_type, metadata: null };
  });
  const copied = new Set(columns.filter(isCopied).map(({ name }) => name));
  const indices = [all.index_columns ?? []]
    .flat()
    .filter((index) => typeof index !== 'string' || copied.has(index));
  // Labels that were numbers, dates or tuples cannot be restored beside "cluster".
  const labels = [all.column_indexes ?? []].flat() as Entry[];
  const areWords = labels.length === 1 && /^(unicode|object|string)$/.test(String(labels[0]?.pandas_type));
  return JSON.stringify({
    ...all,
    columns: entries,
    index_columns: indices,
    column_indexes: areWords ? labels : [],
  });
}

/** Spark reads only the columns that are listed. */
function sparkText(first: Struct, columns: OutputColumn[]): string | undefined {
  const of = described(SPARK_KEY, 'fields');
  const fields = columns.map((column) =>
    isCopied(column)
      ? of(column.footer)?.entries.get(column.name)
      : { name: column.element.name, type: NAMES[column.type][3], nullable: true, metadata: {} },
  );
  return of(first) && fields.every(Boolean) ? JSON.stringify({ ...of(first)?.all, fields }) : undefined;
}

/** The files' own fields are pointed at where they lie, so that no type or annotation is lost in decoding them. */
function arrowText(columns: OutputColumn[], pairs: Map<string, string>): string | undefined {
  if (columns.some((column) => isCopied(column) && column.arrow === undefined)) return undefined;
  const builder = new Builder();
  function embedded(message: Buffer): (place: number) => number {
    const schema = arrowSchemaOf(message);
    const bytes = schema.bb?.bytes() ?? new Uint8Array();
    builder.prep(8, 0);
    // The builder counts from the end, and puts 4 bytes of length before the copy.
    const start = builder.createByteVector(Buffer.concat([bytes], 8 * Math.ceil(bytes.length / 8))) - 4;
    return (place) => start - (schema.fields(place)?.bb_pos ?? 0);
  }
  const inFile = perFile((own) => embedded(Buffer.from(own.get(ARROW_KEY) ?? '', 'base64')));
  const encoded = columns.flatMap((column) =>
    isCopied(column) ? [] : arrow.field(column.element.name, NAMES[column.type][0]),
  );
  const inNew = embedded(
    Buffer.from(arrow.tableToIPC(new arrow.Table({ fields: encoded }, []), { format: 'stream' }) ?? []),
  );
  let next = 0;
  const fields = columns.map((column) =>
    isCopied(column) ? inFile(column.footer)(column.place) : inNew(next++),
  );
  const noted = [...pairs].map(([key, value]) =>
    KeyValue.createKeyValue(builder, builder.createString(key), builder.createString(value)),
  );
  const schema = Schema.createSchema(
    builder,
    0,
    Schema.createFieldsVector(builder, fields),
    Schema.createCustomMetadataVector(builder, noted),
    0,
  );
  builder.finishSizePrefixed(
    Message.createMessage(builder, MetadataVersion.V5, MessageHeader.Schema, schema, 0n, 0),
  );
  return Buffer.concat([Buffer.alloc(4, 255), builder.asUint8Array()]).toString('base64');
}

/** All of the footer but its rows. It keeps the name of the first file's writer, whose faults readers allow for. */
export function widerFooter(first: Struct, columns: OutputColumn[], warnings: string[]): Struct {
  const fresh = footerFor(columns.flatMap((column) => (isCopied(column) ? [] : column.element)));
  const [, ...elements] = fresh.items(FILE.schema);
  const [root] = first.structs(FILE.schema);
  let next = 0;
  const schema = columns.flatMap((column) => (isCopied(column) ? column.schema : elements[next++]));
  const footer = first
    .only(FILE.version, FILE.writer)
    .set(FILE.schema, [root.set(ELEMENT.children, columns.length), ...schema]);

  // Without these, readers do not trust the least and greatest values that the chunks state.
  const [byType] = fresh.items(FILE.orders);
  const ordersIn = new Map(columns.filter(isCopied).map(({ footer }) => [footer, [] as Uint8Array[]]));
  for (const own of ordersIn.keys()) ordersIn.set(own, own.items(FILE.orders));
  const orders = columns.flatMap((column) =>
    isCopied(column)
      ? column.leaves.map((_, at) => ordersIn.get(column.footer)?.[column.firstLeaf + at])
      : byType,
  );
  if (orders.every((order) => order !== undefined)) footer.set(FILE.orders, orders);

  const pairs = new Map([...pairsOf(first)].filter(([key]) => key !== ARROW_KEY && !OTHER_SCHEMAS.test(key)));
  const put = (key: string, text: string | undefined) => (text ? pairs.set(key, text) : pairs.delete(key));
  put('pandas', pandasText(first, columns));
  put(SPARK_KEY, sparkText(first, columns));
  put(ARROW_KEY, arrowText(columns, pairs));
  const typed = !pairs.has(ARROW_KEY) && columns.filter(isCopied).find(({ arrow }) => arrow !== undefined);
  if (typed) {
    warnings.push(
      `Only some of the files have Arrow's schema, so columns such as "${typed.name}" keep their Parquet types, but no time zone, category or unit of duration.`,
    );
  }
  return footer.set(
    FILE.pairs,
    [...pairs].map(([key, value]) => new Struct().set(PAIR.key, key).set(PAIR.value, value)),
  );
}
