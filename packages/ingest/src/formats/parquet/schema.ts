/** The columns of a Parquet file, and what the table makes of them. */
import { ARROW_KEY, arrowSchemaOf } from '@pfkmeans/shared/parquet/arrow-schema';
import { endOfFile, FILE, pairsOf } from '@pfkmeans/shared/parquet/footer';
import type { SourceColumn, SourceLeaf } from '@pfkmeans/shared/parquet/original';
import type { Struct } from '@pfkmeans/shared/parquet/thrift';
import { Duration } from 'apache-arrow/fb/duration';
import type { Field as ArrowField } from 'apache-arrow/fb/field';
import { FixedSizeList } from 'apache-arrow/fb/fixed-size-list';
import { Timestamp } from 'apache-arrow/fb/timestamp';
import { Type } from 'apache-arrow/fb/type';
import { parquetMetadata, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { checkColumns } from '../../source/limits.js';
import { PANDAS_INDEX, TICKS } from './meanings.js';
import { VECTOR_PARTS } from './spark-vector.js';

/** What only Arrow's schema says of a leaf. */
interface ArrowFacts {
  /** Of a duration. */
  ticks?: number;
  /** A timestamp has no zone. */
  naive?: boolean;
  /** Of the lists around it that have a fixed size. */
  sizes?: number[];
  codeBits?: number;
}

/** A column of plain values, at any depth of the schema. */
export interface Leaf extends SourceLeaf {
  /** Among the chunks of a row group. */
  position: number;
  element: SchemaElement;
  /** How many lists it lies in. */
  repeats: number;
  arrow: ArrowFacts;
}

/** One leaf, or those of a Spark vector. If it holds lists, it may make several columns of the table. */
export interface SourceField {
  name: string;
  leaves: Leaf[];
  /** Its place in `Schema.columns`. */
  column: number;
}

export interface Schema {
  columns: Omit<SourceColumn, 'cells'>[];
  fields: SourceField[];
  /** The names of pandas' row indices, which are not among the fields. */
  indices: string[];
}

const MAX_NESTING = 32;

/** One for each leaf, or none if that schema is absent, damaged or of another table. */
function arrowFactsOf(footer: Struct, leaves: number): ArrowFacts[] {
  const facts: ArrowFacts[] = [];
  function walk(field: ArrowField | null, above: ArrowFacts, depth: number): void {
    if (!field || depth > MAX_NESTING || facts.length === leaves) throw new Error('It does not fit.');
    const own = { ...above, codeBits: field.dictionary()?.indexType()?.bitWidth() };
    const kind = field.typeType();
    if (kind === Type.FixedSizeList)
      own.sizes = [...(own.sizes ?? []), field.type(new FixedSizeList()).listSize()];
    if (kind === Type.Duration) own.ticks = TICKS[field.type(new Duration()).unit()];
    if (kind === Type.Timestamp) own.naive = !field.type(new Timestamp()).timezone();
    if (!(field.childrenLength() > 0)) facts.push(own);
    for (let at = 0; at < field.childrenLength(); at++) walk(field.children(at), own, depth + 1);
  }
  try {
    const text = pairsOf(footer).get(ARROW_KEY);
    const schema = text ? arrowSchemaOf(Buffer.from(text, 'base64')) : undefined;
    for (let at = 0; schema && at < schema.fieldsLength(); at++) walk(schema.fields(at), {}, 1);
  } catch {
    return [];
  }
  return facts.length === leaves ? facts : [];
}

/** Writers state one type in several ways: with the old annotation, the new one, both, or for an integer neither. */
function typeOf({
  type,
  type_length,
  converted_type: old,
  logical_type: logical,
  scale,
  precision,
}: SchemaElement) {
  if (logical?.type === 'NULL') return undefined;
  const stated = (): unknown[] => {
    if (logical?.type === 'INTEGER') return [`${logical.isSigned ? '' : 'U'}INT_${logical.bitWidth}`];
    if (logical?.type === 'STRING') return ['UTF8'];
    if (logical?.type === 'DECIMAL') return ['DECIMAL', logical.scale, logical.precision];
    if (logical) return Object.values(logical);
    const [, kind, unit] = /^(TIME.*)_(.*)/.exec(old ?? '') ?? [];
    return kind ? [kind, true, unit] : old === 'DECIMAL' ? [old, scale ?? 0, precision] : [old];
  };
  const annotation = stated()
    .join(' ')
    .replace(/^INT_(32|64)$/, '');
  return `${type} ${type === 'FIXED_LEN_BYTE_ARRAY' ? type_length : ''} ${annotation}`;
}

const isIndex = ({ name, element }: Leaf): boolean =>
  PANDAS_INDEX.test(name) &&
  element.type !== 'BYTE_ARRAY' &&
  !/^(TIME|DATE)/.test(element.logical_type?.type ?? element.converted_type ?? '');

const isVector = (name: string, leaves: Leaf[]): boolean =>
  leaves.length === VECTOR_PARTS.length &&
  VECTOR_PARTS.every(([part, type, repeats], at) => {
    const leaf = leaves[at];
    return leaf.name === `${name}.${part}` && leaf.element.type === type && leaf.repeats === repeats;
  });

export function schemaOf(footer: Struct, source: string): Schema {
  // The library would also decode statistics and key-value pairs, in which writers put what they like.
  const bare = footer.only(FILE.version, FILE.schema).set(FILE.groups, []);
  const metadata = parquetMetadata(endOfFile(bare), { geoparquet: false });
  const count = metadata.schema.slice(1).filter(({ num_children }) => !num_children).length;
  checkColumns(count, source);
  const facts = arrowFactsOf(footer, count);
  let position = 0;

  /** A name leaves out the levels that only spell a list, of which `wrapping` are still to come. */
  function groupsOf(
    node: SchemaTree,
    above: Pick<Leaf, 'name' | 'levels'>,
    wrapping: number,
  ): Omit<SourceField, 'column'>[] {
    const { element, path, children } = node;
    if (typeof element.name !== 'string') throw new Error('a column has no name');
    const name = wrapping > 0 ? above.name : path.length > 1 ? `${above.name}.${element.name}` : element.name;
    const levels = [...above.levels];
    if (element.repetition_type !== 'REQUIRED') levels.push(element.repetition_type ?? 'OPTIONAL');
    if (children.length === 0) {
      const repeats = levels.filter((level) => level === 'REPEATED').length;
      const arrow = facts[position] ?? {};
      return [
        {
          name,
          leaves: [
            { name, path, levels, type: typeOf(element), position: position++, element, repeats, arrow },
          ],
        },
      ];
    }
    const kind = element.logical_type?.type ?? element.converted_type;
    const below = children.length > 1 ? 0 : kind === 'LIST' ? 2 : kind === 'MAP' ? 1 : wrapping - 1;
    const inner = children.flatMap((child) => groupsOf(child, { name, levels }, below));
    const leaves = inner.flatMap((field) => field.leaves);
    return isVector(name, leaves) ? [{ name, leaves }] : inner;
  }

  const schema: Schema = { columns: [], fields: [], indices: [] };
  for (const [column, node] of parquetSchema(metadata).children.entries()) {
    const fields = groupsOf(node, { name: '', levels: [] }, 0);
    const leaves = fields.flatMap((field) => field.leaves);
    const stated = leaves.map(({ arrow: { ticks, sizes } }) => [ticks, sizes].join());
    schema.columns.push({
      name: node.element.name,
      nullable: node.element.repetition_type === 'OPTIONAL',
      elements: node.count,
      arrow: facts.length > 0 ? stated.join('').replace(/^,*$/, '') : undefined,
      codeBits: leaves[0].arrow.codeBits,
      leaves: leaves.map(({ name, path, levels, type }) => ({ name, path, levels, type })),
    });
    if (isIndex(leaves[0])) schema.indices.push(leaves[0].name);
    else for (const field of fields) schema.fields.push({ ...field, column });
  }
  return schema;
}
