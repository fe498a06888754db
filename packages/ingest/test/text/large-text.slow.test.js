import assert from 'node:assert/strict';
import { ingest } from '@pfkmeans/ingest/ingest';
import t from 'tap';
import { needsData, referenceData } from '../../../../test/support/reference-data.js';
import { streamOf } from '../support/tables.js';

t.setTimeout(300_000);

t.test('what first shows far down a file is not missed', async (t) => {
  const pad = 'x'.repeat(100);
  for (const threads of [1, 2]) {
    const run = (delimiter, usual, last) => {
      const text = `a;b;\n${`${usual};${pad};\n`.repeat(130_000)}${last}\n`.replaceAll(';', delimiter);
      return ingest(streamOf(Buffer.from(text, 'latin1')), {}, async () => {}, { threads });
    };
    t.match(await run('\t', '1', '2,5;x;'), { columns: [{ max: 2.5, missing: 0 }] });
    t.match(await run(';', '1', '1,234.5;x;'), { columns: [{ max: 1234.5, missing: 0 }] });
    t.match(await run(';', '1.000', '1.234,5;x;'), { columns: [{ min: 1000, max: 1234.5 }] });
    await t.rejects(run(';', '1.000', '0.5;x;'), {
      message: /line 2: "1.000" .* "0.5" on line 130002 .* --decimal/,
    });
    await t.rejects(run('\t', '1', '1,234;x;'), { message: /line 130002: "1,234" .* --decimal/ });
    t.match(await run(',', '1', '1;\xe9;'), { warnings: [/not UTF-8 \(first at line 130002\)/] });
    t.match(await run(',', '1', '1;x;7'), { columns: [{}, {}, { name: 'column3', max: 7 }] });
    t.match(await run(',', '1', 'oops;x;'), {
      columns: [{ type: 'number', strays: { first: { line: 130_002 } } }],
    });
    t.match(await run(',', '1', '130000;;'), { rows: 130_000, warnings: [/line 130002 .* a total/] });
  }
});

const KDD = 'kddcup99-10pct.csv.gz';
t.test('KDD Cup', needsData(KDD), async (t) => {
  const run = async (threads) => {
    const parts = [];
    const info = await ingest(
      { kind: 'files', paths: [referenceData(KDD)] },
      {},
      async (_, bytes) => parts.push(bytes),
      {
        threads,
      },
    );
    return { info, bytes: Buffer.concat(parts) };
  };
  const { info, bytes } = await run(1);
  t.match(info, { rows: 494_021, header: false });
  t.equal(info.columns.filter(({ type }) => type === 'text').length, 4);
  t.equal(info.columns.filter(({ type, min, max }) => type === 'number' && min < max).length, 36);
  const threaded = await run(2);
  assert.deepEqual(threaded.info, info);
  t.ok(threaded.bytes.equals(bytes));
});
