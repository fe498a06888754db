import { text } from 'node:stream/consumers';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import t from 'tap';

t.test('every row reads back exactly, across batches and chunks', async (t) => {
  const labels = Int32Array.from({ length: 10_000 }, (_, row) => (row % 7) - 1);
  const distances = Float64Array.from(labels, (label, row) =>
    label < 0 ? Number.NaN : Math.sqrt(row) / 1e7,
  );
  const batch = (start, end) => ({
    start,
    labels: labels.slice(start, end),
    distances: distances.slice(start, end),
  });
  const [header, ...lines] = (await text(labelsCsv([batch(0, 3), batch(3, 10_000)]))).trimEnd().split('\n');
  t.equal(header, 'row,cluster,distance');
  t.strictSame(
    lines.map((line) => line.split(',').map((cell) => cell && Number(cell))),
    Array.from(labels, (label, row) => (label < 0 ? [row, '', ''] : [row, label, distances[row]])),
  );
});
