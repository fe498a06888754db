// JSON comes back as it went in, with two members added to each row, and other formats get its exact values.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { tablesBack } from '../support/tables-back.js';

const { saved, written, back } = tablesBack(t);
const withoutAdded = (text) => text.replace(/,"cluster":\w+,"distance":[\w.-]+/g, '');

const VALUES = [
  ...[
    '1.50',
    '1E3',
    '-0.0',
    '12345678901234567890123',
    '0.1234567890123456789012',
    '1e999',
    'Infinity',
    'NaN',
  ],
  ...[
    'null',
    'true',
    '"007"',
    '"2023E3"',
    '"NA"',
    '""',
    '"\\u00e9\\n\\"}"',
    '"=1+1"',
    '[]',
    '{}',
    '[1.0, "a"]',
  ],
  ...['{"2": 1.0, "1": [9007199254740993]}', '[{"id": 12345678901234567890}]'],
];

t.test('any value keeps its spelling, by fit and by predict', async () => {
  const row = fc.tuple(fc.constantFrom(...VALUES), fc.option(fc.constantFrom(...VALUES)));
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 4, maxLength: 20 }),
    fc.boolean(),
    async (cells, asLines) => {
      const rows = cells.map(
        ([a, b], i) =>
          `{"a": ${a}, "width":${10 * (i % 2)}.${i}0, ${b ? `"7" : ${b}, ` : ''}"height": ${i}.0}`,
      );
      const [source, ending] = asLines
        ? [`${rows.join('\n')}\n`, 'jsonl']
        : [`[\n${rows.join(',\n')}\n]\n`, 'json'];
      const path = saved(source, ending);
      const { text, labels, model } = await back(path, undefined, ending);
      assert.equal(withoutAdded(text), source);
      assert.deepEqual(
        [...text.matchAll(/"cluster":(\d)/g)].map(([, label]) => Number(label)),
        [...labels],
      );
      assert.equal((await written((all) => predict(model, path, all), {}, ending)).text, text);
    },
  );
  await fc.assert(property, { seed: 22, numRuns: 40 });
});

t.test('an indented row keeps its lines in an array, and has one in JSON Lines', async (t) => {
  const rows = [
    { width: 1, height: 2, cluster: { of: 'a\nb' } },
    { width: null, height: 9 },
  ];
  const path = saved(JSON.stringify(rows, null, 2), 'json');
  const expected = [
    { ...rows[0], cluster_2: 0, distance: 0 },
    { ...rows[1], cluster_2: null, distance: null },
  ];
  const options = { k: 1, columns: ['width'] };
  t.same(JSON.parse((await back(path, options, 'json')).text), expected);
  t.same((await back(path, options, 'ndjson')).text.trim().split('\n').map(JSON.parse), expected);
});

t.test('rows that are lists stay lists, and a short one is filled', async (t) => {
  const { text } = await back(saved('[["width","height","lot"],[1.0,2,"a"],[9,9.50]]'), undefined, 'jsonl');
  t.equal(
    text.replace(/,\d,0\]/g, ',#]'),
    '["width","height","lot","cluster","distance"]\n[1.0,2,"a",#]\n[9,9.50,null,#]\n',
  );
});

t.test('a table that is one value comes back as its rows', async (t) => {
  const rows =
    '{"width":1.0,"height":2.50,"2024":12345678901234567890}\n{"width":9.0,"height":9,"2024":1E2}\n';
  for (const source of [
    `{"data": [${rows.trim().replace('\n', ',')}]}`,
    '{"width":{"0":1.0,"1":9.0},"height":{"0":2.50,"1":9},"2024":{"0":12345678901234567890,"1":1E2}}',
  ])
    t.equal(withoutAdded((await back(saved(source), undefined, 'jsonl')).text), rows);
});

t.test('CSV gets every digit, and each string as it was', async (t) => {
  const source = [
    '{"width":1,"height":2,"n":0.1234567890123456789012,"s":"3.10","deep":[{"id":12345678901234567890}]}',
    '{"width":9,"height":9,"n":-Infinity,"s":"2023E3","deep":[]}',
  ];
  const { text } = await back(saved(source.join('\n')));
  t.equal(
    text.replace(/,[^,]*,[^,]*$/gm, ''),
    'width,height,n,s,deep\n1,2,0.1234567890123456789012,3.10,"[{""id"":12345678901234567890}]"\n9,9,-Infinity,2023E3,[]',
  );
});

t.test('from CSV, numbers are numbers, codes are strings and gaps are null', async (t) => {
  const source =
    'width,height,code,key,note\n1.50,2,007,12345678901234567,"a ""b"""\n9,9,12,12345678901234568,\n9,NA,1,1,é\n';
  t.equal(
    withoutAdded((await back(saved(source), undefined, 'jsonl')).text),
    `{"width":1.50,"height":2,"code":"007","key":12345678901234567,"note":"a \\"b\\""}
{"width":9,"height":9,"code":"12","key":12345678901234568,"note":null}
{"width":9,"height":null,"code":"1","key":1,"note":"é"}
`,
  );
});

t.test('a gap that loses its spelling is named', async (t) => {
  const { warnings } = await back(saved('width,height,n\n1,2,#DIV/0!\n9,9,4\n8,9,5\n'), undefined, 'jsonl');
  t.match(warnings.join(), /written as null, without their spelling: "n" \(it has "#DIV\/0!"\)/);
});

t.test('an empty string and null stay apart through Parquet and back', async (t) => {
  const source = ['"a"', '""', 'null']
    .map((note, row) => `{"width":${row},"height":${row * row},"note":${note},"none":""}\n`)
    .join('');
  const output = saved('', 'parquet');
  await fit(saved(source, 'jsonl'), { k: 2, output });
  const { text } = await back(output, undefined, 'jsonl');
  t.equal(text.replace(/,"cluster".*/g, '}'), source);
});
