/**
 * One page of one column. hyparquet's own reader holds a whole row group as objects, and trusts the
 * counts in a file; here its decoders work a page at a time, on counts that have been checked.
 */
import { createContext, Script } from 'node:vm';
import type { CompressionCodec as Codec, DecodedArray, Encoding, SchemaElement } from 'hyparquet';
import type { List } from '../../rows/fields.js';
import { CODECS } from './codecs.js';
import { convertValues, decodeValues, type PageHeader, type Parsers, unpackPage } from './internals.js';
import { dateText, decimalOf, timestampText, timeText } from './meanings.js';
import { readRuns } from './runs.js';

/** A column of plain values, at any depth of the schema. */
export interface Leaf {
  name: string;
  path: string[];
  element: SchemaElement;
  /** The definition level of a value that is there. */
  defined: number;
  /** The least definition level of an item of its innermost list, null or not. */
  listed: number;
  /** How many lists it lies in. */
  repeats: number;
}

export interface Page {
  /** Entries, nulls included. */
  count: number;
  /** Absent if there is no null and no list. */
  definitions?: Uint8Array;
  repetitions?: Uint8Array;
  /** Those that are not null; with `indices`, the dictionary. */
  values: List;
  indices?: Uint32Array;
}

/** Whether each row has one number, which a float64 holds and which means nothing else. */
export const isPlainNumber = ({ repeats, element }: Leaf): boolean =>
  repeats === 0 &&
  !element.converted_type &&
  !element.logical_type &&
  (element.type === 'DOUBLE' || element.type === 'FLOAT' || element.type === 'INT32');

const PER_SECOND = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };

const PARSERS: Parsers = {
  timestampFromMilliseconds: (millis) => timestampText(millis, 1e3, true),
  timestampFromMicroseconds: (micros) => timestampText(micros, 1e6, true),
  timestampFromNanoseconds: (nanos) => timestampText(nanos, 1e9, true),
  dateFromDays: dateText,
};

function meaningOf(raw: DecodedArray, element: SchemaElement): List {
  const { type, converted_type: old, logical_type: logical } = element;
  const each = (read: (value: unknown) => unknown) => Array.from(raw as List, read);
  if (logical?.type === 'DECIMAL' || old === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    return each((value) => decimalOf(value, scale));
  }
  if (logical?.type === 'TIME' || old?.startsWith('TIME_')) {
    const unit = logical?.type === 'TIME' ? logical.unit : old === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS';
    return each((value) => timeText(value as bigint, PER_SECOND[unit]));
  }
  const bytes = type === 'FIXED_LEN_BYTE_ARRAY' && logical?.type !== 'FLOAT16' && logical?.type !== 'UUID';
  if (bytes || old === 'BSON')
    return each((value) => `0x${Buffer.from(value as Uint8Array).toString('hex')}`);
  const described: SchemaElement =
    logical?.type === 'DATE' ? { ...element, converted_type: 'DATE' } : element;
  return convertValues(raw, described, PARSERS);
}

const CALL = new Script('decode()');
let sandbox: object | undefined;

/** The delta decoders can be sent round in a circle by a negative length. */
function withTimeout(decode: () => DecodedArray, count: number): DecodedArray {
  sandbox ??= createContext();
  // 5 s, and 10 microseconds a value: far more than a sound page takes on a busy machine.
  const timeout = Math.ceil(5000 + count / 100);
  return CALL.runInContext(Object.assign(sandbox, { decode }), { timeout });
}

function readValues(bytes: Uint8Array, count: number, encoding: Encoding, { element }: Leaf): List {
  if (count === 0) return [];
  if (encoding === 'RLE') return Array.from(readRuns(bytes.subarray(4), 1, new Uint8Array(count)), Boolean);
  const decode = () => decodeValues(bytes, count, encoding, element);
  return meaningOf(encoding.startsWith('DELTA') ? withTimeout(decode, count) : decode(), element);
}

function countOf(levels: Uint8Array, wanted: number): number {
  let count = 0;
  for (let at = 0; at < levels.length; at++) if (levels[at] === wanted) count++;
  return count;
}

export function readDictionary(header: PageHeader, packed: Uint8Array, codec: Codec, leaf: Leaf): List {
  const bytes = unpackPage(packed, header.uncompressed_page_size, codec, CODECS);
  return readValues(bytes, header.dictionary_page_header?.num_values ?? 0, 'PLAIN', leaf);
}

export function readPage(
  header: PageHeader,
  packed: Uint8Array,
  codec: Codec,
  leaf: Leaf,
  dictionary?: List,
): Page {
  const v2 = header.data_page_header_v2;
  const described = v2 ?? header.data_page_header;
  if (!described) throw new Error('a page has no header');
  const { num_values: count, encoding } = described;
  let rest = v2 ? packed : unpackPage(packed, header.uncompressed_page_size, codec, CODECS);
  function levels(highest: number, stated: number | undefined): Uint8Array | undefined {
    if (highest === 0 && stated === undefined) return undefined;
    const start = stated === undefined ? 4 : 0;
    const end = start + (stated ?? Buffer.from(rest.subarray(0, 4)).readUInt32LE());
    const runs = rest.subarray(start, end);
    rest = rest.subarray(end);
    return highest === 0 ? undefined : readRuns(runs, 32 - Math.clz32(highest), new Uint8Array(count));
  }
  const repetitions = levels(leaf.repeats, v2?.repetition_levels_byte_length);
  const definitions = levels(leaf.defined, v2?.definition_levels_byte_length);
  const present = definitions ? countOf(definitions, leaf.defined) : count;
  if (v2 && v2.is_compressed !== false && present > 0) {
    rest = unpackPage(rest, header.uncompressed_page_size - packed.length + rest.length, codec, CODECS);
  }
  // Most writers allow nulls in every column, and most columns have none.
  const page = { count, definitions: present < count || repetitions ? definitions : undefined, repetitions };
  if (present === 0 || !encoding?.endsWith('_DICTIONARY')) {
    return { ...page, values: readValues(rest, present, encoding, leaf) };
  }
  const indices = readRuns(rest.subarray(1), rest[0], new Uint32Array(present));
  const size = dictionary?.length ?? 0;
  for (let at = 0; at < present; at++)
    if (indices[at] >= size) throw new Error('a value is not in its dictionary');
  return { ...page, values: dictionary ?? [], indices };
}
