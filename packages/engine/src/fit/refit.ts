/** A fit that starts from a model, whose encoders, transform and cluster numbers stay as they are. */
import { columnsInUse, type Model } from '@pfkmeans/shared/api/model';
import { type FitOptionsInput, fitOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { isPlain } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { clustersBy } from '../grouping/clusters.js';
import { matchColumns } from '../model/match-columns.js';
import { loadModel, missingOf } from '../model/stored-form.js';
import { planFit } from '../plan/plan.js';
import { schemaUsing } from '../schema/schema.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { type Found, findCenters } from './find-centers.js';
import { type Fit, type FitControl, fitDataset } from './fit.js';

/** The model has settled the others. */
export type RefitOptions = Pick<
  FitOptionsInput,
  'label' | 'weight' | 'effort' | 'maxIter' | 'stop' | 'tol' | 'seed' | 'details' | 'partitions'
>;

/**
 * Lloyd's algorithm from the model's centres. If the stopping rule finds even the first iteration too small, the model
 * fits these rows as it is, and no row moves. Lloyd's algorithm knows no prices or joined cells, so such a rule is kept.
 */
async function continueFrom(context: Context, space: Space, rule: Rule): Promise<Found> {
  const final = await clustersBy(space, rule);
  const kept = { final, run: { converged: true, steps: [] }, history: [], lloydMs: 0 };
  if (!isPlain(rule)) return kept;
  const found = await findCenters(context, space, {}, rule.centers);
  const { converged, steps } = found.run;
  return converged && steps.length === 1 && !final.weights.includes(0) ? kept : found;
}

export async function refitDataset(
  dataset: Dataset,
  model: Model,
  given: RefitOptions,
  control: FitControl,
): Promise<Fit> {
  const { distance, scale, centers } = model;
  const missing = missingOf(model);
  const options = parseOptions(fitOptionsSchema, { ...given, k: centers.length, missing, distance, scale });
  const heading = { names: dataset.columns.map(({ name }) => name), header: dataset.header };
  // A centre cannot be measured again in a column that no row has.
  const match = matchColumns(model, heading, columnsInUse(model));
  const { blocks, transform, rule } = loadModel(model, match.positions);
  const schema = schemaUsing(
    dataset,
    options,
    blocks.map(({ source }) => source),
  );
  const plan = planFit(
    dataset,
    options,
    schema,
    blocks.map((block, i) => ({ ...block, source: schema.used[i] })),
  );
  if (match.warning) plan.warnings.unshift(match.warning);
  return fitDataset(dataset, options, control, {
    believeTypes: (table) => table,
    plan: async () => plan,
    chooseSpace: async () => ({ transform }),
    findCenters: (context, space) => continueFrom(context, space, rule),
  });
}
