import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { addedColumns, addedValue, type Extras } from './added-columns.js';
import { csvField, rawField } from './csv-field.js';

/** About 100 kB of text, so that a large batch neither holds up the event loop nor piles up in memory. */
const ROWS_PER_CHUNK = 4096;

/**
 * `row,cluster,distance` and any details, one line per data row; a skipped row has only its number.
 * Distances have the fewest digits that read back to the same float64.
 */
export async function* labelsCsv(
  batches: AsyncIterable<LabelBatch>,
  { rawText, ...extras }: Extras & { rawText?: boolean } = {},
): AsyncIterable<string | Uint8Array> {
  const columns = addedColumns(extras);
  const field = rawText ? rawField : csvField;
  yield `row,${columns.map(({ name }) => name)}\n`;
  for await (const batch of batches) {
    const { start, labels } = batch;
    for (let from = 0; from < labels.length; from += ROWS_PER_CHUNK) {
      const to = Math.min(from + ROWS_PER_CHUNK, labels.length);
      let text = '';
      for (let row = from; row < to; row++) {
        text += start + row;
        for (const column of columns) {
          const value = addedValue(column, batch, row);
          text += `,${typeof value === 'string' ? field(value) : (value ?? '')}`;
        }
        text += '\n';
      }
      yield text;
    }
  }
}
