import { FORMAT_NAMES } from '@pfkmeans/ingest/formats/names';
import { readOptionsSchema } from '@pfkmeans/shared/api/options';
import t from 'tap';
import { fixture } from '../support/format-files.js';
import { importsAsEmbedded, saved } from '../support/imports.js';
import { read } from '../support/tables.js';
import { array, csv, WRITERS, zip } from '../support/writers.js';

const rows = [
  [1.5, 2, 3],
  [4, 5.5, 6],
  [7, 8, 9.5],
];
const written = (form) => WRITERS[form][0](rows);
const parquet = fixture('table-snappy.parquet');

const VALUES = {
  delimiter: ',',
  decimal: '.',
  encoding: 'utf-8',
  header: true,
  headerRow: 1,
  na: '-9',
  sheet: 1,
};

/** A file of each format, and the options that mean something for it. */
const FORMATS = {
  'CSV or other delimited text': [csv(rows), 'delimiter decimal encoding header headerRow na'],
  'Excel .xlsx': [fixture('table-openpyxl.xlsx'), 'decimal header headerRow na sheet'],
  Parquet: [parquet, 'na'],
  'Arrow or Feather': [written('Arrow file'), 'na'],
  'JSON or JSON Lines': [fixture('table.jsonl'), 'decimal encoding na'],
  'NumPy .npy or .npz': [array(rows), 'na'],
  LIBSVM: [written('LIBSVM from 1'), 'encoding na'],
  ARFF: [written('ARFF'), 'encoding na'],
  'Matrix Market': [written('Matrix Market array'), 'encoding na'],
  'word vectors as text': [written('GloVe'), 'encoding na'],
  '.fvecs, .ivecs or .bvecs': [written('fvecs'), 'na'],
  'a text on each line': ['it came late\nthe lid is broken\n', 'encoding header headerRow na'],
};

const named = ({ warnings }) =>
  warnings.flatMap((text) => /no effect\. Leave (\w+) out/.exec(text)?.[1] ?? []);

/** The table of an import, which must be that of an embedded run. */
async function tableOf(t, files, options, settings) {
  return (await importsAsEmbedded(saved(t.testdirName, files), options, settings)).outcome.table;
}

t.test('every reading option is heeded or named in a warning, in every format', async (t) => {
  t.testdir();
  t.strictSame(Object.keys(VALUES), Object.keys(readOptionsSchema.shape));
  t.strictSame(Object.keys(FORMATS), FORMAT_NAMES);
  for (const [format, [file, heeded]] of Object.entries(FORMATS)) {
    t.strictSame(named(await tableOf(t, [file], {})), [], format);
    for (const [name, value] of Object.entries(VALUES)) {
      // These two would make delimited text of a format that has no signature.
      if (/LIBSVM|word vectors/.test(format) && (name === 'delimiter' || name === 'header')) continue;
      if (format.includes('each line') && name === 'delimiter') continue;
      const expected = heeded.split(' ').includes(name) ? [] : [name];
      t.strictSame(named(await tableOf(t, [file], { [name]: value })), expected, `${name} on ${format}`);
    }
  }
});

t.test('one file that heeds an option is enough, and the others are named once', async (t) => {
  t.testdir();
  const many = Array(300).fill(rows).flat();
  const options = { delimiter: ',', sheet: 1 };
  const small = { partitionBytes: 1024 };
  t.strictSame(
    (await tableOf(t, [csv(many), array(many), csv(many), array(many)], options, small)).warnings,
    [
      'For CSV or other delimited text and NumPy .npy or .npz, choosing a sheet has no effect. Leave sheet out.',
    ],
  );
  t.strictSame(named(await tableOf(t, [array(many), '', array(many)], options, small)), [
    'delimiter',
    'sheet',
  ]);
});

t.test('what a file holds may give an option its use, or take it away', async (t) => {
  t.testdir();
  const unheeded = async (file, options) => named(await tableOf(t, [file], options));
  t.strictSame(await unheeded(await zip({ 'a.csv': csv(rows), 'b.csv': csv(rows) }), { sheet: 2 }), []);
  t.strictSame(await unheeded(JSON.stringify(rows), { header: true, headerRow: 1 }), []);
  t.strictSame(await unheeded(JSON.stringify(rows), { headerRow: 2 }), ['headerRow']);
  const weights = "@relation r\n@attribute w string\n@data\n'1,500 kg'\n'2,250 kg'\n";
  t.strictSame(await unheeded(weights, { decimal: ',' }), []);

  const marked = async (encoding) => (await read(`\ufeff${csv(rows)}`, { encoding })).info.warnings;
  t.match(await marked('cp1251'), [/the mark of utf-8, so the encoding cp1251 has no effect/]);
  t.strictSame(await marked('UTF-8-sig'), []);
});
