import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { tableLoops } from '@pfkmeans/shared/table/table-loops';
import { randomFrom } from '../support/imports.js';
import { read } from '../support/tables.js';

const ODD_CELLS = [
  ...[
    '',
    ' ',
    'NA',
    '-',
    '+',
    '.',
    '-.',
    '1.',
    '.5',
    '+3',
    '-0',
    '007',
    '1e5',
    '1E-3',
    '1e',
    '1e400',
    '0x10',
    '1.2.3',
  ],
  ...[
    ' 4',
    '4 ',
    '12%',
    '$3',
    '"5"',
    '"a""b"',
    '"two\nlines"',
    'a"b',
    'é',
    '1,234',
    '1.234',
    '"1,234.5"',
    '2020-01-02',
  ],
  ...['9007199254740993', '0.1234567890123456789012', '123456789012345678901234', '4.9e-324', '#'],
];

/** Mostly regular rows, with every kind of cell and line that the kernel must leave alone. */
function tableOf(seed) {
  const below = randomFrom(seed);
  const pick = (items) => items[below(items.length)];
  const [delimiter, end] = [pick([',', ',', ';', '\t', '|']), pick(['\n', '\n', '\r\n', '\r'])];
  const mark = delimiter === ',' ? '.' : pick(['.', ',']);
  const [width, rarity] = [pick([1, 2, 3, 9, 40]), pick([5, 60, 2000])];
  const digits = (count) => Array.from({ length: count }, () => below(10)).join('');
  const lengths = Array.from({ length: width }, () => [pick([1, 3, 8, 17]), pick([0, 2, 3, 7, 17])]);
  const number = ([whole, fraction]) =>
    `${pick(['', '', '-'])}${Number(digits(1 + below(whole)))}${fraction ? mark + digits(1 + below(fraction)) : ''}`;
  const header = lengths.map((_, j) => `c${j}`).join(delimiter);
  const line = () => {
    const cells = lengths.map((own) => (below(rarity) ? number(own) : pick(ODD_CELLS)));
    if (below(4 * rarity)) return cells.join(delimiter);
    return pick(['', header, '# note', cells.slice(1).join(delimiter), cells.join(delimiter) + delimiter]);
  };
  return [header, ...Array.from({ length: 1 + below(150) }, line)].join(end) + pick([end, '']);
}

async function readAll() {
  const outcomes = [];
  for (let seed = 1; seed <= 400; seed++) {
    const control = { keepOriginals: true, partitionBytes: seed % 3 ? undefined : 2048 };
    outcomes.push(await read(tableOf(seed), {}, control).catch(({ message }) => ({ message })));
  }
  return { isNative: Boolean(tableLoops()), outcomes: structuredClone(outcomes) };
}

if (isMainThread) {
  const { default: t } = await import('tap');
  t.test('the kernel reads the cells, warnings and errors that TypeScript does', async (t) => {
    const thread = new Worker(new URL(import.meta.url), { env: { PFK_KERNEL: 'typescript' } });
    const [[plain], native] = await Promise.all([once(thread, 'message'), readAll()]);
    t.strictSame([native.isNative, plain.isNative], [true, false]);
    t.ok(native.outcomes.filter(({ rows }) => rows).length > 200, 'most of the tables can be read');
    t.doesNotThrow(() => {
      for (const [at, outcome] of native.outcomes.entries()) deepStrictEqual(outcome, plain.outcomes[at]);
    });
  });
} else parentPort.postMessage(await readAll());
