/** What each format may hold beyond a plain table of numbers, and what it says of bad input. */
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { fixture, npy, readFixture, refused } from '../support/format-files.js';
import { read, streamOf } from '../support/tables.js';
import { array, vecs, zip } from '../support/writers.js';

/** The names and rows as lines of text, in which a word has quotes. */
async function shown(...args) {
  const { names, rows } = await read(...args);
  return [names.join(), ...rows.map((row) => JSON.stringify(row).slice(1, -1))].join(' / ');
}
const typesOf = async (input) => (await read(input)).info.columns.map(({ type }) => type).join();

t.test('LIBSVM', async (t) => {
  const text = '# by hand\n+1 qid:7 1:.5 3:2e1 # one\r\n\n-1 qid:7\n2,5 qid:8 3:1 2:nan\n qid:8 1:4\n';
  t.equal(
    await shown(text),
    'label,qid,feature1,feature2,feature3 / "+1","7",0.5,0,20 / "-1","7",0,0,0 / "2,5","8",0,null,1 / null,"8",4,0,0',
  );
  t.equal(await shown('0 1:22\r1 1:35\r'), 'label,feature1 / "0",22 / "1",35');
  t.equal(await typesOf('0 1:2\n1 1:3\n'), 'text,number');
  t.equal(
    await shown('1 1:2\n', {}, { knownNames: ['feature0', 'feature2'] }),
    'label,feature0,feature1,feature2 / "1",0,2,0',
  );
  const parts = ['1 1:2\n', '', '0 2:3\n'].map((part) => streamOf(part));
  t.equal(await shown({ kind: 'streams', files: parts }), 'label,feature1,feature2 / "1",2,0 / "0",0,3');
  t.equal(await shown('7 12:30\n8 1:15\n'), 'column1,column2 / 7,"12:30" / 8,"1:15"');
  for (const decimal of [',', 'comma'])
    t.equal(
      await shown('1,5 1:2\n2,5 3:4\n', { decimal }),
      'column1,column2 / 1.5,"1:2" / 2.5,"3:4"',
      decimal,
    );
  await refused(t, '1 1:2\n1 1:3\n0 1:x\n', /line 3: expected a feature.*"1:x"/);
  await refused(t, '1 1:2\n0 2:1 1:1 2:5\n', /line 2: feature 2 is given twice/);
  await refused(
    t,
    '1 3000000:1\n'.repeat(100),
    /100 rows by 3,000,000 columns would take 2.2 GB/,
    'too_large',
  );
});

t.test('ARFF', async (t) => {
  const top = `% note\n@RELATION 'r 1'\n@attribute 'leaf width' NUMERIC\n@Attribute kind{ 'a b', 2,\n 3}\n@attribute note string\n@attribute on date "yyyy-MM-dd HH:mm"\n@data\n`;
  const rows = `1.5, 2, 'it\\'s, 5%', "2020-01-02 10:00" % why\n% none\n?,?,'?',?\n{0 4, 2 007}\n2\t3\tx\t?\n5,a b,y,?,{2}\n`;
  t.equal(
    await shown(top + rows),
    `leaf width,kind,note,on / 1.5,"2","it's, 5%","2020-01-02 10:00" / null,null,"?",null / 4,"a b","007",null / 2,"3","x",null / 5,"a b","y",null`,
  );
  t.match((await read(top + rows)).info.warnings, [/weight \(first on line 14\)/]);
  t.equal(await typesOf(`${top}1,2,3,?\n`), 'number,text,text,empty');
  await refused(t, `${top}1,2\n`, /line 9: the row has 2 of its 4 values/);
  await refused(t, `${top}1,2,a,?,5\n`, /line 9: expected the row to end/);
  await refused(t, `${top}x,2,a,?\n`, /line 9: "x" is not a number, as "leaf width" must be/);
  await refused(t, `${top}{4 1}\n`, /line 9: there is no attribute "4"/);
  await refused(t, top, /header but no rows/, 'empty_input');
  await refused(t, '@relation r\n@attribute bag relational\n', /line 2.*"relational"/);
  const wide = `@relation r\n${'@attribute a real\n'.repeat(5000)}@data\n${'{1 1}\n'.repeat(10_000)}`;
  await refused(t, wide, /10,000 rows by 5,000 columns would take 382 MB/, 'too_large');
});

t.test('Matrix Market', async (t) => {
  const file = (kind, body) => `%%MatrixMarket matrix ${kind}\n% note\n\n${body.replaceAll('/', '\n')}`;
  for (const [kind, body, rows] of [
    ['array real symmetric', '2 2/1/2/3D0', '1,2 / 2,3'],
    ['array integer skew-symmetric', '3 3/1/2/3', '0,-1,-2 / 1,0,-3 / 2,3,0'],
    ['coordinate pattern symmetric', '2 2 2/2 1/2 2', '0,1 / 1,1'],
    ['coordinate real skew-symmetric', '2 2 1/2 1 .5', '0,-0.5 / 0.5,0'],
    ['Coordinate Integer General', '2 1 2/1 1 3/1 1 4', '7 / 0'],
  ]) {
    t.equal((await read(file(kind, body))).rows.join(' / '), rows, kind);
  }
  await refused(t, file('array real general', '2 2/1/2/3'), /ends after 3 of the 4 entries/);
  await refused(t, file('array real general', '1 1/1/2'), /line 6: there are more than/);
  await refused(t, file('coordinate real general', '2 2 1/0 1 5'), /line 5: "0 1" is no place/);
  await refused(t, file('array complex general', '1 1/1 2'), /complex numbers/);
  await refused(
    t,
    file('coordinate real general', '1000000 100000 5'),
    /745.1 GB, for 5 values/,
    'too_large',
  );
});

t.test('word vectors and .fvecs', async (t) => {
  t.equal(
    await shown('3 2\n17 1 2 \n. . . 3 4\nnan 5 6\n'),
    'word,vector.1,vector.2 / "17",1,2 / ". . .",3,4 / "nan",5,6',
  );
  t.match((await read('9 2\na 1 2\n')).info.warnings, [/states 9 words, but it has 1/]);
  await refused(t, '2 2\na 1 2\nb 1\n', /line 3: expected a word and 2 numbers, but found 1/);
  await refused(t, '2 2\na 1 2\nb 1.5 2.5 3.5\n', /line 3.*found 3/);
  t.equal(await shown('3 1\n5 2\n'), 'column1,column2 / 3,1 / 5,2');
  t.equal(await shown('"a" 1.5 2.5\n"b" 3.5 4\n'), 'column1,column2,column3 / "a",1.5,2.5 / "b",3.5,4');
  const rows = Array(4).fill([0.5, 1.5, 2.5]);
  await refused(t, vecs(rows).subarray(0, -1), /damaged .fvecs file: it ends inside row 3/);
  await refused(t, vecs([...rows, [1, 2, 3, 4]]), /row 4 states 4 values, but the first has 3/);
});

t.test('JSON from pandas', async (t) => {
  t.equal(await shown('{"b":{"7":1,"2":3},"2019":{"7":"x","2":null}}'), 'index,b,2019 / 7,1,"x" / 2,3,null');
  t.equal(await shown('{"2019":{"p":1,"q":2},"2020":{"p":3,"q":4}}'), 'index,2019,2020 / "p",1,3 / "q",2,4');
  t.equal(await shown('{"p":{"a":1,"b":"x"},"q":{"a":2,"b":"y"}}'), 'index,a,b / "p",1,"x" / "q",2,"y"');
  t.equal(
    await shown('{"e":{"0":[1,2],"1":[3,4]}}', {}, { allColumns: true, knownNames: ['e.2'] }),
    'e.1,e.2 / 1,2 / 3,4',
  );
  t.equal(await shown('{"a":[1,2],"b":[3,4]}'), 'a,b / 1,3 / 2,4');
  t.equal(await shown('{"columns":["a"],"index":[["x",1],["x",2]],"data":[[5],[6]]}'), 'a / 5 / 6');
  t.equal(
    await shown('{"pos":{"x":1,"y":2}}', {}, { allColumns: true, knownNames: ['pos.x'] }),
    'pos.x,pos.y / 1,2',
  );
  t.match((await read('{"p":{"a":1},"q":{"a":2}}')).info.warnings, [/does not show which keys are its rows/]);
});

t.test('Arrow and compressed files from other writers', async (t) => {
  const { names, rows } = await readFixture('table.csv');
  for (const name of [
    'table-lz4.feather',
    'table-zstd.feather',
    'packed.csv.bz2',
    'packed.csv.xz',
    'packed.csv.zst',
  ]) {
    const table = await readFixture(name);
    t.strictSame([table.names, table.rows], [names, rows], name);
    await refused(t, fixture(name).subarray(0, -9), /is a damaged \w+ file: .*(cut short|ends too early)/);
    if (name.endsWith('feather')) continue;
    const twice = await read(streamOf(Buffer.concat([fixture(name), fixture(name)]), 100), { header: false });
    t.equal(twice.rows.length, 2 * rows.length + 2, `${name} twice`);
  }
  const cycle = await readFixture('cycle-lz4.arrows');
  t.equal(cycle.rows.filter(([value], row) => value === (row % 7) + 0.5).length, 40_000);
  const types = await readFixture('types.arrow', {}, { keepOriginals: true });
  t.equal(types.names.join(), 'big,half,flag,day,stamp,clock,price,kind,pos.x,emb.1,emb.2,pair.1,pair.2');
  t.strictSame(types.cells.map(String), [
    '9007199254740993,1.5,true,2024-02-29,2024-02-29T13:30:00.250,06:15:00,12.34,red,1.5,0.5,-2,3,4',
    ','.repeat(12),
  ]);
  // A high byte of the count of values in the dictionary.
  await refused(t, Buffer.from(fixture('types.arrow')).fill(1, 179, 180), /a count that cannot be/);
  await refused(t, gzipSync(fixture('packed.csv.xz')), /xz inside gzip/);
});

t.test('a packed file that stalls holds up no other, and a changed byte is noticed', async (t) => {
  for (const name of ['packed.csv.xz', 'packed.csv.zst']) {
    // Longer than the head, so that unpacking has begun when it stalls.
    const copies = Buffer.concat(Array(100).fill(fixture(name)));
    let other;
    async function* stream() {
      yield copies;
      other = await readFixture(name);
      yield fixture(name);
    }
    const stalled = await read({ kind: 'stream', name, stream: stream() }, { header: false });
    t.strictSame([stalled.rows.length, other.rows.length], [101 * 61, 60], name);
    const changed = Buffer.from(fixture(name));
    changed[changed.length >> 1] ^= 1;
    await refused(t, changed, /is a damaged \w+ file: .*bytes have been changed/);
  }
});

t.test('zip and .npz', async (t) => {
  const litter = {
    '__MACOSX/._a.csv': '\0\x05',
    '.DS_Store': '\0\0',
    'README.txt': 'Some words.\n'.repeat(9),
  };
  const one = await read(await zip({ ...litter, 'a.csv.gz': gzipSync('x\n1\n') }));
  t.strictSame([one.rows, one.info.warnings], [[[1]], []]);
  const several = await zip({
    'p10.csv': 'y,x\n4,3\n6,5\n',
    'p2.csv': 'x,y\n1,2\n',
    'p.json': '{"x":1}',
    'key.csv': 'k\n9\n',
  });
  t.equal(await shown(several), 'x,y / 1,2 / 3,4 / 5,6');
  t.match((await read(several)).info.warnings, [/only "p2.csv", "p10.csv" were read.*"key.csv"/]);
  t.equal(await shown(several, { sheet: 'KEY' }), 'k / 9');
  await refused(t, several, /has no "q". It holds "key.csv"/, 'invalid_option', { sheet: 'q' });
  await refused(
    t,
    await zip({ 'p1.csv': 'x,y\n1,2\n3,4\n5,6\n', 'p2.csv': 'x,y\n1,"2\n' }),
    /in.csv\/p2.csv, line 2/,
  );
  await refused(t, await zip(litter), /no table, only "README.txt"/, 'empty_input');
  t.equal(
    (await read(await zip({ 'b.xlsx': fixture('table-openpyxl.xlsx') }), { sheet: 1 })).rows.length,
    60,
  );
  const changed = await zip({ 'a.csv': 'x\n111\n' }, false);
  changed.write('2', changed.indexOf('111'));
  await refused(t, changed, /damaged zip file: the checksum/);

  const npz = await zip({ 'y.npy': npy(new Float32Array(9), [9]), 'X.npy': array([[1, 2]]) });
  t.match(await read(npz), { rows: [[1, 2]], info: { warnings: [/only "X.npy" was read.*"y.npy"/] } });
  t.equal((await read(npz, { sheet: 'y' })).rows.length, 9);
  await refused(
    t,
    await zip({ 'data.npy': '', 'format.npy': '', 'shape.npy': '' }),
    /sparse matrix of SciPy/,
  );
});
