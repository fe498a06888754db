import type { LabelBatch } from '@pfkmeans/shared/api/result';

/** About 100 kB of text, so that a large batch neither holds up the event loop nor piles up in memory. */
const ROWS_PER_CHUNK = 4096;

/**
 * `row,cluster,distance`, one line per data row; a skipped row has neither cluster nor distance.
 * Distances have the fewest digits that read back to the same float64.
 */
export async function* labelsCsv(batches: AsyncIterable<LabelBatch>): AsyncIterable<string | Uint8Array> {
  yield 'row,cluster,distance\n';
  for await (const { start, labels, distances } of batches) {
    for (let from = 0; from < labels.length; from += ROWS_PER_CHUNK) {
      const to = Math.min(from + ROWS_PER_CHUNK, labels.length);
      let text = '';
      for (let i = from; i < to; i++) {
        text += labels[i] < 0 ? `${start + i},,\n` : `${start + i},${labels[i]},${distances[i]}\n`;
      }
      yield text;
    }
  }
}
