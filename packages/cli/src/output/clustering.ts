import { gatherLabels } from '@pfkmeans/engine/output/gather-labels';
import type { Fitted } from '../run/fit-embedded.js';
import type { Clustering } from '../run/library-types.js';
import type { TableFile } from './library-output.js';

/** What the library's `fit` resolves to, once the table is in its file if one was named. */
export async function clusteringOf(fitted: Fitted, file?: TableFile): Promise<Clustering> {
  const ofTable = file && fitted.table ? await file.save(await fitted.table()) : [];
  return {
    ...fitted.result,
    warnings: [...fitted.result.warnings, ...ofTable],
    ...(await gatherLabels(fitted.labels())),
    model: await fitted.model(),
  };
}
