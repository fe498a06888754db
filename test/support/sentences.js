// The real sentence model that tests and benchmarks use, and a way to see its vectors.
import { createRequire } from 'node:module';
import { fitOptionsSchema, readOptionsSchema } from '@pfkmeans/shared/api/options';
import { inputOf } from '../../packages/cli/dist/input/table-input.js';
import { budgetOf } from '../../packages/cli/dist/run/budget.js';
import { EmbeddedTable, ID } from '../../packages/cli/dist/run/embedded-table.js';
import { blockOf } from '../../packages/engine/dist/encoders/encoders.js';
import { fitDataset } from '../../packages/engine/dist/fit/fit.js';
import { gatherLabels } from '../../packages/engine/dist/space/labels.js';
import { makeSpans, makeView } from '../../packages/engine/dist/space/view.js';
import { HubModel } from '../../packages/worker/dist/sentences/hub.js';

export const MINI_LM = 'Xenova/all-MiniLM-L6-v2';

function isInstalled() {
  try {
    return Boolean(createRequire(import.meta.url).resolve('onnxruntime-node'));
  } catch {
    return false;
  }
}

export const NO_RUNTIME =
  !isInstalled() &&
  'needs ONNX Runtime: `npm install --no-save --save-prod --ignore-scripts onnxruntime-node`';

/** In CI its absence is a failure. */
export const needsRuntime = { skip: !process.env.CI && NO_RUNTIME };

/** An embedded fit of a file with one column of text, with the very `vectors` that it clustered, as [rows][axes]. */
export async function fitWithVectors(path, options) {
  const table = new EmbeddedTable(budgetOf());
  const { executor } = table;
  try {
    const dataset = await table.read(inputOf([path]), readOptionsSchema.parse({}), { inProcess: true });
    const control = { jobId: ID, executor, local: table.localEngine() };
    const fit = await fitDataset(dataset, fitOptionsSchema.parse(options), control);
    const { labels } = await gatherLabels(fit.labels());
    const [encoding] = (await fit.model()).encodings;
    const column = dataset.columns.findIndex(({ name }) => name === encoding.column);
    const { features } = blockOf({ ...encoding, name: encoding.column, column }, 'skip');
    const { values } = await executor.run({
      jobId: ID,
      view: makeView(dataset, features),
      spans: makeSpans(dataset.partitionRows),
      kind: 'fetch',
      args: { ids: Float64Array.from(labels.keys()), asRead: true },
    });
    return { ...fit.result, labels, axes: encoding.axes, vectors: values };
  } finally {
    table.close();
  }
}

/** The folder and the commit of MINI_LM in this machine's cache, which gets it if it lacks it. */
export function miniLmFiles() {
  const place = { repository: MINI_LM, ref: 'main' };
  return new HubModel({ name: MINI_LM, revision: '' }, place, new AbortController().signal).files(() => {});
}

const SUBJECTS = [
  ['My parcel has not arrived', 'The courier never came', 'Where is my delivery', 'The shipment is lost'],
  ['I was charged twice', 'Please refund my money', 'The invoice total is wrong', 'You billed me too much'],
  ['I forgot my password', 'I cannot log in', 'The sign-in code is refused', 'My login is locked'],
];
const ENDINGS = ['.', ' again.', ' today.', '!', ', sorry.'];

/** CSV with a `message` and its `topic`. Of 60 distinct messages, those of one topic share few words. */
export function complaints(rows) {
  const line = (_, row) => `"${SUBJECTS[row % 3][row % 4]}${ENDINGS[row % 5]}",${row % 3}\n`;
  return `message,topic\n${Array.from({ length: rows }, line).join('')}`;
}
