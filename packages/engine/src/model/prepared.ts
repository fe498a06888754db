/** What is worked out from a model before it can take rows. It is kept for as long as the model, which must not change. */
import type { Model } from '@pfkmeans/shared/api/model';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { standardOf } from '../details/details.js';
import { featuresOf, fillOf } from '../encoders/encoders.js';
import { makeView } from '../space/view.js';
import { type FencedColumn, fencedColumns } from './far-values.js';
import { type Match, matchColumns } from './match-columns.js';
import { knownBy } from './reading.js';
import { type Loaded, loadModel } from './stored-form.js';

/** A program sends tables with the same columns again and again. Each other kind holds a copy of the centres. */
const MOST_HEADINGS = 4;

/** A model, lined up with the tables that have one heading. */
export interface LinedUp {
  match: Match;
  loaded: Loaded;
  fenced: FencedColumn[];
  /** Of a data set that is one partition. */
  viewOf(rows: number): View;
  /** What details are judged by, as JSON. */
  standard(): string;
}

function lineUp(model: Model, match: Match): LinedUp {
  const loaded = loadModel(model, match.positions);
  const { blocks, transform } = loaded;
  const features = featuresOf(blocks);
  const view = makeView({ id: 'predict', partitionRows: [] }, features, {
    fill: fillOf(features),
    needsValue: transform.donors.length > 0,
    transform,
    cosine: model.distance === 'cosine',
  });
  let standard: string | undefined;
  return {
    match,
    loaded,
    fenced: fencedColumns(model, blocks),
    viewOf: (rows) => ({ ...view, partitionRows: Float64Array.of(rows) }),
    standard() {
      standard ??= JSON.stringify(standardOf(model, blocks, transform));
      return standard;
    },
  };
}

class Prepared {
  readonly known: ReturnType<typeof knownBy>;
  /** The one last used is at the end. */
  readonly #byHeading = new Map<string, LinedUp>();

  constructor(private readonly model: Model) {
    this.known = knownBy(model);
  }

  /** `needed` is as in `matchColumns`. */
  linedUpWith(batch: Batch, needed?: string[]): LinedUp {
    const key = JSON.stringify([batch.names, batch.header, batch.style?.folderColumns, needed]);
    const linedUp = this.#byHeading.get(key) ?? lineUp(this.model, matchColumns(this.model, batch, needed));
    this.#byHeading.delete(key);
    this.#byHeading.set(key, linedUp);
    if (this.#byHeading.size > MOST_HEADINGS) this.#byHeading.delete([...this.#byHeading.keys()][0]);
    return linedUp;
  }
}

const byModel = new WeakMap<Model, Prepared>();

export function prepared(model: Model): Prepared {
  const own = byModel.get(model) ?? new Prepared(model);
  byModel.set(model, own);
  return own;
}
