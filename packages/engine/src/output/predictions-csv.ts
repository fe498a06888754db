import type { Predicting } from '../model/predict.js';
import { csvField } from './csv-field.js';

const CHUNK_CHARS = 1 << 16;

/** `cluster` and `distance`, or the first of `cluster_2`, `cluster_3`, ... that the table lacks in any case. */
function addedNames(names: string[], warnings: string[]): string[] {
  const taken = new Set(names.map((name) => name.toLowerCase()));
  return ['cluster', 'distance'].map((base) => {
    let name = base;
    for (let repeat = 2; taken.has(name); repeat++) name = `${base}_${repeat}`;
    if (name !== base)
      warnings.push(`The table has a column "${base}" already, so the new one is "${name}".`);
    return name;
  });
}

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
