// Files made from a seed, with all that makes a row depend on the rows before it.
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { npy } from './format-files.js';
import { zip } from './writers.js';

/** Each gives a cell from its row, a random number below a bound, and how far down the table the row is. */
const CELLS = {
  x: (_, random) => (random(20_000) - 5000) / 100,
  count: (_, random) => random(100),
  thousandths: (_, random, far) => (far > 0.7 && random(9) === 0 ? 0.5 : (1001 + 2 * random(400)) / 1000),
  row: (row) => row + 1,
  user_id: (row, random) => (random(400) === 0 ? 7 : 3 * row + 7),
  depth: (_, random, far) => [-999, 9999, far > 0.8 ? -700 : 3][random(25)] ?? random(50),
  gaps: (_, random, far) => (far > 0.3 ? [null, 'oops', 'NA'][random(30)] : undefined) ?? random(9) + 0.25,
  holes: (_, random, far) => (far < 0.5 || random(3) === 0 ? null : random(9)),
  city: (_, random) => ['Köln', 'Oslo', 'ÿ', '5" disk', 'a,b;c'][random(5)],
  note: (_, random) => ['one\ntwo', 'say "hi"\r\n', '\n', '1,2\n3,4\n5', 'plain', '"\n"'][random(6)],
  code: (_, random, far) => (far < 0.3 || random(20) === 0 ? `k${random(5)}` : `${random(9)}.50`),
  turns: (_, random, far) => (far < 0.3 ? `${random(9)}.50` : `k${random(5)}`),
  day: (row, random) => (random(6) === 0 ? 'unknown' : `2024-01-${10 + (row % 19)}`),
  weight: (_, random, far) =>
    far < 0.2 ? null : `${random(90)} ${far > 0.8 && random(9) === 0 ? 'lb' : 'kg'}`,
  price: (_, random, far) => `${far > 0.6 && random(9) === 0 ? '€' : '$'}${random(90)}`,
  vector: (_, random) => (random(30) === 0 ? null : [random(9), random(9) / 2]),
  ragged: (_, random, far) => (far < 0.4 ? [1, random(9)] : [1, 2, random(9)]),
};

const pickFrom = (random) => (list) => list[random(list.length)];

function delimited(names, rows, random) {
  const pick = pickFrom(random);
  const seldom = (times) => random(times) === 0;
  const delimiter = pick([',', ',', ',', ';', ';', '\t', '|', ' ']);
  const end = pick(['\n', '\n', '\r\n', '\r']);
  const commasFrom = delimiter === ';' ? 0 : seldom(12) ? random(rows.length) : Infinity;
  const [quoteAll, trailing, untidy] = [seldom(8), seldom(6), seldom(3)];
  const field = (row) => (cell) => {
    let text =
      cell === null ? (delimiter === ' ' ? 'NA' : '') : Array.isArray(cell) ? `[${cell}]` : `${cell}`;
    if (typeof cell === 'number' && row >= commasFrom) text = text.replace('.', ',');
    const quoted = quoteAll || text.includes(delimiter) || /^"|[\r\n]/.test(text);
    return quoted ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const line = (cells, row) => cells.map(field(row)).join(delimiter) + (trailing ? delimiter : '');
  const lines = rows.flatMap((cells, row) => {
    const own = line(cells, row);
    if (!untidy || !seldom(25)) return own;
    return pick([
      [own, ''],
      [own, delimiter.repeat(3)],
      [own, '# a remark'],
      [own, line(names)],
      line(cells.slice(0, -1), row),
      trailing ? `${own}4` : own + delimiter,
      line([...cells.slice(0, -1), 'long '.repeat(random(400))], row),
    ]);
  });
  if (seldom(12)) lines.splice(random(lines.length), 0, pick([line([...names, 1, 2]), '"open', '1,"a\nb"c']));
  const sumOf = (column) => rows.reduce((sum, cells) => sum + (Number(cells[column]) || 0), 0);
  const sums = (label, more = 0) =>
    line([label, ...names.slice(1).map((_, at) => sumOf(at + 1) + more)], rows.length);
  const top = pick([[], [], [], ['# made in Köln', ''], ['A title', '']]);
  const footer = pick([[], [], [], [sums('Total')], [sums('Total', 9000)], [sums(null)], ['', 'Source: us']]);
  const text =
    [...top, ...(seldom(8) ? [] : [line(names)]), ...lines, ...footer].join(end) + pick([end, end, '']);
  const encoding = pick(['utf8', 'utf8', 'utf8', 'utf8', 'utf8', 'latin1', 'latin1', 'utf16le']);
  return Buffer.from(encoding !== 'latin1' && seldom(4) ? `\ufeff${text}` : text, encoding);
}

/** Each column has a `name`, its `data`, and a `type`: DOUBLE, STRING or LIST. */
export function parquetOf(columns, rowGroupSize) {
  const optional = { repetition_type: 'OPTIONAL' };
  const elementsOf = ({ name, type }) =>
    type === 'LIST'
      ? [
          { name, ...optional, converted_type: 'LIST', num_children: 1 },
          { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
          { name: 'element', ...optional, type: 'DOUBLE' },
        ]
      : {
          name,
          ...optional,
          ...(type === 'STRING' ? { type: 'BYTE_ARRAY', converted_type: 'UTF8' } : { type }),
        };
  const schema = [{ name: 'root', num_children: columns.length }, ...columns.flatMap(elementsOf)];
  const columnData = columns.map(({ name, data }) => ({ name, data }));
  return Buffer.from(parquetWriteBuffer({ columnData, schema, rowGroupSize, pageSize: 100 }));
}

function parquet(names, rows, random) {
  const columns = names.map((name, column) => {
    const data = rows.map((cells) => cells[column]);
    if (data.some(Array.isArray) && random(3) > 0) return { name, data, type: 'LIST' };
    if (data.every((cell) => cell === null || typeof cell === 'number'))
      return { name, data, type: 'DOUBLE' };
    const text = (cell) => (Array.isArray(cell) ? `[${cell}]` : cell === null ? null : `${cell}`);
    return { name, data: data.map(text), type: 'STRING' };
  });
  const bytes = parquetOf(columns, 5 + random(60));
  if (random(12) === 0) bytes[random(bytes.length)] ^= 0x55;
  return bytes;
}

function objects(names, rows) {
  const objectOf = (cells) =>
    Object.fromEntries(names.flatMap((name, at) => (cells[at] === null ? [] : [[name, cells[at]]])));
  return rows.map((cells) => `${JSON.stringify(objectOf(cells))}\n`).join('');
}

function array(names, rows, random) {
  const byColumn = random(2) === 0;
  const cells = byColumn ? names.flatMap((_, column) => rows.map((row) => row[column])) : rows.flat();
  const bytes = npy(
    Float32Array.from(cells, (cell) => (typeof cell === 'number' ? cell : Number.NaN)),
    [rows.length, names.length],
    byColumn,
  );
  return random(15) === 0 ? bytes.subarray(0, -4) : bytes;
}

const WRITERS = [
  ...new Array(8).fill(delimited),
  parquet,
  parquet,
  parquet,
  array,
  objects,
  (...table) => gzipSync(delimited(...table)),
  (...table) => zip({ 'a.csv': delimited(...table), 'b.csv': delimited(...table) }),
  (_, rows, random) => rows.map((_, row) => `${row % 2} 1:0.5 ${2 + (random(row + 1) % 7)}:2\n`).join(''),
];

/** The contents of one table's files, and the options to read them with. */
export async function awkwardTable(random) {
  const pick = pickFrom(random);
  const names = [...new Set(Array.from({ length: 1 + random(6) }, () => pick(Object.keys(CELLS))))];
  const counts = Array.from({ length: pick([1, 1, 1, 2, 3, 5]) }, () =>
    pick([0, 3, 40, 150, 150, 300, 300, 300]),
  );
  const total = counts.reduce((sum, count) => sum + count);
  const usual = pick(WRITERS);
  let row = 0;
  const files = [];
  for (const count of counts) {
    const own =
      random(6) === 0 ? names.toReversed() : random(25) === 0 ? [...new Set([...names, 'x'])] : names;
    const rows = Array.from({ length: count }, () => {
      const at = row++;
      return own.map((name) => CELLS[name](at, random, at / total));
    });
    const write = random(5) === 0 ? pick(WRITERS) : usual;
    files.push(count > 0 ? await write(own, rows, random) : pick(['', `${own}\n`]));
  }
  const options = pick([{}, {}, {}, {}, {}, { na: '-999,oops' }, { decimal: 'point' }, { header: false }]);
  return { files, options };
}
