import { deepStrictEqual } from 'node:assert';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import t from 'tap';
import { files } from '../support/format-files.js';
import { embedded, randomFrom, runImport } from '../support/imports.js';
import { read, rowsOf } from '../support/tables.js';

const base = t.testdir();
const HEADER = 'shop,price,count';
/** No file fits in such a partition, so each is read alone. */
const ALONE = { partitionBytes: 80 };

const RUNS = { partitionBytes: 4096 };

const totalOf = (rows, label) => [label, ...[1, 2].map((j) => rows.reduce((sum, row) => sum + row[j], 0))];
const text = (rows, header = HEADER, end = '\n') => [header, ...rows].join(end) + end;

/** Each makes a file that differs from the usual in one way. */
const ODDITIES = {
  'no last line end': (rows) => text(rows).trimEnd(),
  'CR LF': (rows) => text(rows, HEADER, '\r\n'),
  'a labelled total': (rows) => text([...rows, totalOf(rows, 'Total')]),
  'a bare total': (rows) => text([...rows, totalOf(rows, '')]),
  'a note': (rows) => text([...rows, 'Source: the tills']),
  'a row of units': (rows) => text([',EUR,pieces', ...rows]),
  'a blank line': (rows) => text(rows.toSpliced(2, 0, '')),
  'the header twice': (rows) => text(rows.toSpliced(2, 0, HEADER)),
  'only a header': () => text([]),
  'other columns first': (rows) =>
    text(
      rows.map((row) => row.toReversed()),
      'count,price,shop',
    ),
  'a word among numbers': (rows) => text(rows.with(3, ['a', 'unknown', 1])),
  'a gap': (rows) => text(rows.with(3, ['a', '', 'NA'])),
  'a currency': (rows) => text(rows.map(([shop, price, count]) => [shop, `$${price}`, count])),
  'decimal commas': (rows) =>
    text(rows.map(([shop, price, count]) => [shop, `"${price}"`.replace('.', ','), count])),
  'a line break in a cell': (rows) => text(rows.with(3, ['"two\nlines"', 1.5, 1])),
  'an open quote': (rows) => text([...rows, '"open,1.5,1']),
  'a short row': (rows) => text(rows.with(3, ['a', 1.5])),
  'a long row': (rows) => text(rows.with(3, ['a', 1.5, 1, 7])),
  'Windows-1252': (rows) => Buffer.from(text(rows.with(3, ['café', 1.5, 1])), 'latin1'),
};

function saved(name, oddity) {
  const below = randomFrom(name.length);
  const root = join(base, name);
  mkdirSync(root);
  for (let file = 10; file < 22; file++) {
    const rows = Array.from({ length: 8 + below(9) }, () => [
      'abc'[below(3)],
      below(400) + 0.25,
      1 + below(9),
    ]);
    writeFileSync(join(root, `${file}.csv`), [14, 21].includes(file) ? oddity(rows) : text(rows));
  }
  return root;
}

const outcomeOf = (root, control) =>
  read(files(root), {}, { ...control, keepOriginals: true }).then(
    ({ info: { columns, warnings, files }, rows, cells }) => ({ columns, warnings, files, rows, cells }),
    ({ message }) => ({ message }),
  );

const withoutCuts = ({ table, partitions = [], message }) => ({
  ...{ ...table, partitionRows: undefined, message },
  cells: partitions.flatMap((bytes) => rowsOf(decodePartition(bytes, 'of the test'))),
});

for (const [name, oddity] of Object.entries({ 'nothing odd': text, ...ODDITIES })) {
  t.test(`small files read together give what they give alone: ${name}`, async (t) => {
    const root = saved(name, oddity);
    const [together, alone] = [await outcomeOf(root), await outcomeOf(root, ALONE)];
    t.doesNotThrow(() => deepStrictEqual(together, alone));
    // An import's units end runs at other files.
    const [imported, local] = [(await runImport([root], {}, RUNS)).outcome, await embedded([root], {}, RUNS)];
    t.strictSame(withoutCuts(imported), withoutCuts(local));
  });
}

t.test('the files after the first are parsed as one', async (t) => {
  const { table } = await embedded([saved('plain', text)], {}, RUNS);
  t.equal(table.partitionRows.length, 2);
});
