/** A model's centres and preparation in the form that a result has them, so that the same code can show both. */
import type { Centers } from '@pfkmeans/shared/api/column-words';
import { columnsInUse, type Model, type ModelFeature } from '@pfkmeans/shared/api/model';
import type { PreparedColumn } from '@pfkmeans/shared/api/result';
import { ENCODERS, measuresOf } from '../encoders/encoders.js';
import { isScaledBack } from '../explain/column-totals.js';
import { measuresOfBlock } from '../explain/measures.js';
import { loadModel } from '../model/stored-form.js';

/** The limits of a cycle or a place, whose features are `joint`, are in no unit of the table. */
function stepsOf(
  name: string,
  { low, high, logShift, factor }: ModelFeature,
  isJoint: boolean,
): PreparedColumn {
  const taken = { clip: (low ?? high) !== undefined, log: logShift !== undefined, scale: factor !== 1 };
  const steps = (['clip', 'log', 'scale'] as const).filter((step) => taken[step]);
  return { name, steps, logShift, ...(!isJoint && { low, high }) };
}

/** A model may not know its rows, so the means and deviations are those of the centres. They only decide the digits. */
export function figuresOfModel(model: Model): Centers {
  const { centers, names, descriptions, scale, metric, distance } = model;
  const { blocks, transform } = loadModel(model, new Map(columnsInUse(model).map((name, i) => [name, i])));
  const hasUnitCenters = distance === 'cosine' && isScaledBack(transform);
  const columns = measuresOf(blocks).map(({ name }) => name);
  const meanOf = (values: number[]): number => values.reduce((sum, value) => sum + value / values.length, 0);
  const columnMeans = columns.map((_, place) => meanOf(centers.map((center) => center[place])));
  const prepared = blocks.flatMap(({ source, measures, stored }) =>
    measures.map(({ name }, i) => stepsOf(name, stored[i], ENCODERS[source.kind].scaling === 'joint')),
  );
  return {
    columns,
    measures: blocks.flatMap((block) => measuresOfBlock(block, block.source.kind === 'flag', hasUnitCenters)),
    centers,
    names,
    preparation: { scale, columns: prepared, learntMetric: Boolean(metric) },
    evaluation: {
      columnMeans,
      columnDeviations: columnMeans.map((mean, place) =>
        Math.sqrt(meanOf(centers.map((center) => (center[place] - mean) ** 2))),
      ),
      clusters: centers.map((_, cluster) => ({ name: descriptions?.[cluster] })),
    },
  };
}
