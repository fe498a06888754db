// fixtures/originals-1.json.gz stands for what is in users' stores, so it is never written again.
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { prepareTable } from '@pfkmeans/engine/output/formats/prepare';
import { ingest } from '@pfkmeans/ingest/ingest';
import t from 'tap';

const stored = JSON.parse(
  gunzipSync(readFileSync(new URL('../fixtures/originals-1.json.gz', import.meta.url))),
);
const bytesOf = (text) => new Uint8Array(Buffer.from(text, 'base64'));

async function tableBack(format, table, partitions) {
  const store = { get: async (_, index) => partitions[index] };
  const { write, warnings } = await prepareTable({ format }, { dataset: { ...table, id: 'stored' }, store });
  async function* labels() {
    yield { start: 0, labels: new Int32Array(table.rows), distances: new Float64Array(table.rows) };
  }
  return { bytes: await buffer(write(undefined, labels())), warnings };
}

for (const [format, { file, table, partitions }] of Object.entries(stored)) {
  t.test(`stored partitions of ${format} give the table back as its file does`, async (t) => {
    const kept = partitions.map(bytesOf);
    t.same(
      [new DataView(kept[0].buffer).getUint32(8, true), table.style.original.format],
      [3, format.replace('jsonl', 'json')],
    );
    const fresh = [];
    const input = { kind: 'stream', name: `table.${format}`, stream: Readable.from([bytesOf(file)]) };
    const read = await ingest(input, {}, async (_, bytes) => fresh.push(bytes), { keepOriginals: true });
    t.same(await tableBack(format, table, kept), await tableBack(format, read, fresh));
  });
}

t.test('with the spellings that only the original has', async (t) => {
  const { table, partitions } = stored.csv;
  const { bytes } = await tableBack('csv', table, partitions.map(bytesOf));
  t.equal(String(bytes), 'lot;x;cluster;distance\r\n"2023E3";1,50;0;0\r\n042.10;9,0;0;0\r\n');
});
