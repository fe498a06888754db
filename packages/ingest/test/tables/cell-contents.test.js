// What a cell may hold beyond a plain number: a unit, a list, or a code for a missing value.
import { readTable } from '@pfkmeans/ingest/read-table';
import { textAt } from '@pfkmeans/shared/table/partition';
import fc from 'fast-check';
import t from 'tap';
import { read, streamOf } from '../support/tables.js';

const quoted = (cell) => `"${cell}"`;
const tableOf = (cells) => ['x,y', ...cells.map((cell, i) => `${i}.5,${quoted(cell)}`)].join('\n');
async function column(cells, options) {
  const { rows, info } = await read(tableOf(cells), options);
  return { values: rows.map(([, y]) => y), said: info.warnings.join('\n'), type: info.columns[1].type };
}

t.test('numbers that share a unit', async (t) => {
  t.match(await column(['1.5 kg', '2kg', '', '-3 KG']), {
    values: [1.5, 2, null, -3],
    said: /without their unit kg/,
  });
  t.same((await column(['1 day', '12 days'])).values, [1, 12]);
  t.same((await column(['1,5 km/h', '2,25 km/h'])).values, [1.5, 2.25]);
  t.same((await column(['1,500 sq ft', '900 sq ft'])).values, [1500, 900]);
  t.match(await column(['unknown', '1 m²', '2 m²', '3 m²', '4 m²']), { type: 'number' });
  t.match(await column(['1 kg', '500 g', '2 kg']), { type: 'text', said: /mixes the units kg and g/ });
  for (const words of [
    ['12 High St', '3 High St'],
    ['1A', '2A'],
    ['1980s', '1990s'],
    ['5M', '7M'],
  ])
    t.match(await column(words), { type: 'text', said: /^$/ }, words[0]);
  t.equal((await read('a,1 kg\nb,2 kg\nc,3 kg')).info.rows, 3, 'a first row of them is no header');
  t.same((await read('5 km,10 km\n20.5,41\n22,45.5')).names, ['5 km', '10 km'], 'but names may be such');
});

t.test('lists in cells become columns, however they are written', async () => {
  const SPELLINGS = [
    (list) => `[${list.join(', ')}]`,
    (list) => `[${list}]`,
    (list) => `{${list}}`,
    (list) => `(${list.join(', ')})`,
    (list) => `[ ${list.join('  ').replace('  ', '\n ')} ]`,
    (list) => `[${list.map((value) => `np.float32(${value})`).join(', ')}]`,
  ];
  const number = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value + 0);
  const lists = fc
    .integer({ min: 2, max: 9 })
    .chain((length) =>
      fc.array(fc.array(number, { minLength: length, maxLength: length }), { minLength: 2 }),
    );
  const holds = async (spell, values, named) => {
    const text = values.map((list, i) => `item ${i},${quoted(spell(list))}`).join('\n');
    const { rows, names } = await read(named ? `name,v\n${text}` : text);
    return (
      names[2] === (named ? 'v.2' : 'column2.2') &&
      JSON.stringify(rows.map((row) => row.slice(1))) === JSON.stringify(values)
    );
  };
  await fc.assert(fc.asyncProperty(fc.constantFrom(...SPELLINGS), lists, fc.boolean(), holds), {
    seed: 1,
    numRuns: 100,
  });
});

t.test('lists that cannot be columns say why', async (t) => {
  t.match(await column(['[1, 2]', '[1, 2, 3]']), { type: 'text', said: /differ in length/ });
  t.match(await column(['[1. 2. ... 8. 9.]', '[3. 2. ... 1. 0.]']), { type: 'text', said: /cut short/ });
  t.same((await column(['(1,234)', '(2,500.5)'])).values, [-1234, -2500.5], 'an accountant writes no lists');
  const { rows, cells } = await read(tableOf(['[1, NaN]', '', '[3, 4]']), {}, { keepOriginals: true });
  t.same(
    rows.map((row) => row.slice(1)),
    [
      [1, null],
      [null, null],
      [3, 4],
    ],
  );
  t.same(cells[2], ['2.5', '[3, 4]'], 'its record still holds the list');
});

t.test('--na, and the warning that names it', async (t) => {
  const cells = ['1.5', '-999', '2.5', '-999.0', '3'];
  t.match((await column(cells)).said, /-999 stands far .* 2 cells of column "y".*--na -999/);
  t.match(await column(cells, { na: '-999' }), { values: [1.5, null, 2.5, null, 3], said: /^$/ });
  t.match(await column(['Missing', '-', '7'], { na: 'missing, -' }), {
    values: [null, null, '7'],
    type: 'number',
  });
  t.equal((await column(['20', '99', '75'])).said, '', 'an age of 99 is no sentinel');
  const matrix = { kind: 'matrix', values: Float32Array.of(1, -999.9, 2), columns: 1 };
  t.same((await read(matrix, { na: [-999.9] })).rows, [[1], [null], [2]]);
});

t.test('a partition keeps the spellings that its numbers do not give back', async (t) => {
  const cells = ['12%', '1234567890123456789', 'NA', '1.5', '-999', ''];
  const { value } = await readTable(streamOf(tableOf(cells)), { na: '-999' }).next();
  const { written } = value.partition.columns[1];
  t.same(
    cells.map((_, row) => textAt(written, row)),
    ['12%', cells[1], 'NA', undefined, '-999', undefined],
  );
  t.same((await read('a;b\n1,5;2\n3,5;4')).info.style, { delimiter: ';', decimal: ',' });
});

t.test('a failure carries the warnings so far', async (t) => {
  await t.rejects(read('A title\nx,y\n1,2\n3,4\n5,6,7'), {
    code: 'malformed_input',
    warnings: [/as a title/],
  });
});
