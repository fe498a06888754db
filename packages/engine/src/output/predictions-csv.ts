import type { Predicting } from '../model/predict.js';
import { addedNames } from './added-names.js';
import { csvField } from './csv-field.js';

const CHUNK_CHARS = 1 << 16;

/** The rows, which must have been read with `keepCells`, each with its cluster and distance. */
export async function* predictionsCsv({ batches, result }: Predicting): AsyncIterable<string> {
  let text = '';
  for await (const { start, names, cells = [], labels, distances } of batches) {
    if (start === 0) text = `${[...names, ...addedNames(names, result.warnings)].map(csvField).join()}\n`;
    for (let i = 0; i < labels.length; i++) {
      text += cells[i].map(csvField).join();
      text += labels[i] < 0 ? ',,\n' : `,${labels[i]},${distances[i]}\n`;
      if (text.length < CHUNK_CHARS && i < labels.length - 1) continue;
      yield text;
      text = '';
    }
  }
}
