// Numbers with a flag, a side of the ledger, a magnitude or a hemisphere, and the cells that only look like them.
import t from 'tap';
import { read } from '../support/tables.js';

const tableOf = (name, cells) =>
  `n\t${name}\n${cells.map((cell, row) => `${row * row}\t${cell}`).join('\n')}`;
const cellsOf = (text) => text.split(' | ');

/** The name of the column, its cells, and their values. */
const NUMBERS = [
  ['2021', '41.2 p | 39.5 | 12 bep | : | : c | 7.5 e', [41.2, 39.5, 12, null, null, 7.5]],
  ['rate', '41.2 p | 39.5 p | 7.5 p', [41.2, 39.5, 7.5]],
  ['rate', '41,2 p | 39,5 | 1.234,5 b', [41.2, 39.5, 1234.5]],
  ['rate', '3.4* | -1.5** | 2.5 | 7† | 12%*', [3.4, -1.5, 2.5, 7, 0.12]],
  ['rate', '3.4 (e) | 5.5[r] | 2.5 | .. | [x] | 8.1E | 9.5p', [3.4, 5.5, 2.5, null, null, 8.1, 9.5]],
  ['rate', '39.5 b | 12.5 | 14.5 | 2.5 s | 7.5', [39.5, 12.5, 14.5, 2.5, 7.5]],
  ['sum', '2,012.08 Cr | 66.80 Dr | 0.00 | 5.10 Dr.', [2012.08, -66.8, 0, -5.1]],
  ['sum', '12.50CR | $7.25 DB | 3.00DR', [12.5, -7.25, -3]],
  ['sum', 'Dr 12.50 | Cr 7.25', [-12.5, 7.25]],
  ['sum', '1.200,50 S | 7,25 H | 3,00 S', [-1200.5, 7.25, -3]],
  ['sum', '12.50 | 80.00 CR | 3.20 | 4.00', [12.5, -80, 3.2, 4]],
  ['sum', '12.50 | 80.00 DR | 3.20', [12.5, -80, 3.2]],
  ['sum', '12.50 Dr | 80.00 Dr', [-12.5, -80]],
  ['fans', '354 | 5.0K | 4.1M | 3bn | 12k | 1.5B', [354, 5e3, 41e5, 3e9, 12e3, 15e8]],
  ['fans', '354 | 4.9 K | 19.8 K', [354, 4900, 19800]],
  ['fans', '4.9 K | 1.2 M | 350 K', [4900, 12e5, 35e4]],
  ['cost', '£1.2m | £0.4m | -£2m | (£3m)', [12e5, 4e5, -2e6, -3e6]],
  ['cost', '500k | 1.2m | 2.5m', [5e5, 12e5, 25e5]],
  ['cost', '1,2 Mio. € | 350 Tsd. € | 2 Mrd. €', [12e5, 35e4, 2e9]],
  ['cost', '1.2 Cr | 45 Lac | 80 Lac', [12e6, 45e5, 8e6]],
  ['heat', '300 K | 295.5 K | 77 K', [300, 295.5, 77]],
  ['temp', '300K | 295.5K', [300, 295.5]],
  ['depth', '5 m | 1.2m | 7 m', [5, 1.2, 7]],
  ['lamp', '60.5 W | 40 W', [60.5, 40]],
  ['noise', '60.5 DB | 40 DB', [60.5, 40]],
  ['x', '70.1°W | 8.25° E | 3°W', [-70.1, 8.25, -3]],
  ['x', 'W 70.1 | E 8.25', [-70.1, 8.25]],
  ['Longitude', '70.1 W | 8.25 W', [-70.1, -8.25]],
  ['x', '70.1 West | 8.25 East', [-70.1, 8.25]],
  ['x', '70.1 | 8.25 | 9.5 | 3.5°W', [70.1, 8.25, 9.5, -3.5]],
  ['sum', '12.50 Debit | 7.25 Credit', [-12.5, 7.25]],
  ['lat', '33.9 S | 12 S', [-33.9, -12]],
  ['y', `33°52'30"S | 48° 45′ N | N 12 15.0 | 10:30:00 S`, [-33.875, 48.75, 12.25, -10.5]],
];

/** The cells of a column, and how many of them are numbers. */
const OTHERS = [
  ['5K | 10K | 5K', 0],
  ['1M | 3M | 6M', 0],
  ['7351K | 1200 | 1300', 2],
  ['605B | 1.2K | 3.4M', 0],
  ['5.5B | 1.2K | 3.4G', 0],
  ['N39.0 | S72.01 | N18', 0],
  ['8.5W | 9E | 10.5E', 0],
  ['8.5 D | 9 B | 10.5 E', 0],
  ['1.5 s | 2.5 d', 0],
  ...[
    (n) => `0${n}K`,
    (n) => `CR ${n}`,
    (n) => `${n % 2 ? 'CR' : 'DR'} 00${n}`,
    (n) => `${n}${n % 2 ? 'B' : 'K'}`,
  ].map((code) => [Array.from({ length: 20 }, (_, row) => code(10 + row)).join(' | '), 0]),
  ['12E | 3W | 14E', 0],
  ['1B | 2B | 3B', 0],
  ['3* | 4* | 5*', 0],
  ['1 b | 2 c | 1 e', 0],
  ['12 | 14B | 7 | 9', 3],
  ['12.5 | 5 m | 7.5 | 9.5', 3],
  ['12.5 | 5 kg | 7.5 | 9.5', 3],
  ['295 | 300 K | 280 | 290', 3],
];

t.test('marked numbers keep their rows, their signs and their spelling', async (t) => {
  for (const [name, text, values] of NUMBERS) {
    const cells = cellsOf(text);
    const found = await read(tableOf(name, cells), { header: true }, { keepOriginals: true });
    t.same(
      found.rows.map(([, value]) => value),
      values,
      text,
    );
    t.same(
      found.cells.map(([, cell]) => cell),
      cells,
    );
    t.match(found.info.warnings.join(), /was read as numbers/);
  }
});

t.test('codes and stray units are not read so', async (t) => {
  for (const [text, numbers] of OTHERS) {
    const { rows } = await read(tableOf('v', cellsOf(text)));
    t.equal(rows.filter(([, value]) => typeof value === 'number').length, numbers, text);
  }
});

t.test('M is no million under a name of months or moles', async (t) => {
  for (const name of ['tenor', 'Concentration'])
    t.same((await read(tableOf(name, ['1.5M', '3M']))).rows[0], [0, '1.5M'], name);
});

t.test('one letter throughout is a hemisphere beside another, unless the names say otherwise', async (t) => {
  const rows = '\n40.5 N,70.25 W\n41.5 N,71.25 W';
  t.same((await read(`y,x${rows}`)).rows[0], [40.5, -70.25]);
  t.same((await read(`force,power${rows}`)).rows[0], [40.5, 70.25]);
});

t.test('a row in which every number is marked is data, wherever it stands', async (t) => {
  const middle = Array.from({ length: 8 }, (_, row) => `r${row},${row}.5${row % 2 ? ' p' : ''},${row}.25 e`);
  const rows = ['a,1.5 p,2.5 e', ...middle, 'z,3.5 b,: c'];
  t.match(await read(['geo,first,second', ...rows, '', 'Source: us'].join('\n')), { info: { rows: 10 } });
  t.match(await read(rows.join('\n')), { info: { rows: 10, header: false } });
});

t.test('a flag is found in a late block, after other stray words', async (t) => {
  const cells = Array.from({ length: 300 }, (_, row) => ({ 3: 'lost', 280: '7.5 p' })[row] ?? '1.5');
  const { rows } = await read(tableOf('v', cells), {}, { partitionBytes: 500 });
  t.same([rows[3][1], rows[280][1]], ['lost', 7.5]);
});

t.test('a stray word in the first row does not make text of the column', async (t) => {
  for (const [mark, value] of [
    [' Dr', -1.5],
    ['K', 1500],
    [' kg', 1.5],
  ]) {
    const cells = ['see note', ...Array.from({ length: 9 }, (_, row) => `${row + 1}.50${mark}`)];
    t.equal((await read(tableOf('v', cells))).rows[1][1], value, mark);
  }
});
