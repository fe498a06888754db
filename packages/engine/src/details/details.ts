/** The details of a fit or of a model, as tasks on the rows. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { damagedModel, type Model } from '@pfkmeans/shared/api/model';
import type { FitResult, OddRow } from '@pfkmeans/shared/api/result';
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { type Block, toFeatures } from '../encoders/encoders.js';
import type { Subject } from '../explain/subject.js';
import type { Context } from '../space/context.js';
import { type Gauge, gaugesOf } from './gauges.js';
import type { Standard } from './judge.js';
import { ODDEST } from './limits.js';
import { isByCluster, LEARN_NORMS } from './norms.js';

/** What is usual in each cluster of a fit, and the rows that are least so. */
export async function judgeFit(
  context: Context,
  { space, view, plan, final }: Subject,
  { centers, evaluation }: Pick<FitResult, 'centers' | 'evaluation'>,
): Promise<{ standard: Standard; oddestRows: OddRow[] }> {
  const { dims, grid, cosine } = space;
  const { rule, counts, weights, scattered = [] } = final;
  const gauges = gaugesOf(plan.blocks, view.transform, cosine);
  const ofTable = isByCluster(counts.length, dims)
    ? { centers: NONE, spreads: NONE }
    : {
        centers: cosine
          ? NONE
          : toFeatures(plan.blocks, concat(centers.map((own) => Float64Array.from(own)))),
        // Under cosine a spread is half the mean square.
        spreads: Float64Array.from(evaluation.clusters, ({ spread }) =>
          cosine ? Math.sqrt(2 * (spread ?? 0)) : (spread ?? 0),
        ),
      };
  const clustered = { gauges, rule, grid, dims, cosine, counts, weights, scattered, ...ofTable };
  const { norms, screen } = await context.step(LEARN_NORMS, clustered, space.run);
  const standard = { gauges, norms };
  const { rows } = await space.run('oddest', {
    rule,
    grid,
    standard: JSON.stringify(standard),
    count: screen.factors.length > 0 ? ODDEST.screened : ODDEST.rows,
    screen,
  });
  const oddestRows = rows
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || a.row - b.row)
    .slice(0, ODDEST.rows)
    .map(({ row, cluster, score, reason }) => ({
      row,
      cluster,
      score,
      outlier: score > 1,
      reason,
    }));
  return { standard, oddestRows };
}

function fits(gauge: Gauge, usual: number[]): boolean {
  if (usual.length === 0) return true;
  if (gauge.reads === 'share')
    return usual.length === gauge.values?.length && usual.every((count) => count >= 0);
  if (gauge.reads === 'point') return usual.length === 2 + gauge.width && usual[1] > 0;
  return usual.length === 5 && usual[1] > 0 && usual[2] > 0;
}

/** Refuses a model that cannot give details, before any row is read. */
export function requireNorms({ norms }: Model): NonNullable<Model['norms']> {
  if (norms) return norms;
  throw new PfkError(
    'invalid_option',
    'This model cannot give details: it does not say what is usual in each cluster, which releases before 0.3 did not store. Fit the table again for a model that does, or leave details out.',
  );
}

/** A model's norms, for the blocks that it has been loaded into. */
export function standardOf(model: Model, blocks: Block[], transform: Transform): Standard {
  const norms = requireNorms(model);
  const gauges = gaugesOf(blocks, transform, model.distance === 'cosine');
  const { usual, usualOf, clusters, radii, cores = [], mixture } = norms;
  const [k, dims] = [model.centers.length, model.features.length];
  const byCluster = [usualOf, radii, mixture?.shares, mixture?.variances, mixture?.means];
  const isSound =
    byCluster.every((list) => !list || list.length === k) &&
    usualOf.every((place) => place < usual.length) &&
    (clusters?.length ?? 1) === usual.length &&
    usual.every(
      ({ columns }) => columns.length === gauges.length && gauges.every((own, g) => fits(own, columns[g])),
    ) &&
    cores.every((core) => core.length === dims + 1 && core[dims] > 0) &&
    (!mixture || [mixture.precisions, ...mixture.means].every(({ length }) => length === dims));
  if (!isSound) throw damagedModel('The model', 'its norms are not those of its columns and clusters');
  return { gauges, norms };
}
