/** What a fit settles, step by step. A model has settled most of it already: see refit.ts. */
import type { Model } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { FitResult } from '@pfkmeans/shared/api/result';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Subject } from '../explain/subject.js';
import { learnTexts } from '../plan/learn-texts.js';
import { type Plan, planFit } from '../plan/plan.js';
import { decideSchema } from '../schema/decide.js';
import { believeTypes } from '../schema/declared-text.js';
import type { Context } from '../space/context.js';
import type { Placement } from '../space/space.js';
import { chooseShape, findClusters } from './choose-shape.js';

export interface Outcome {
  result: FitResult;
  /** Runs tasks, so the job must not have been released yet. */
  model(): Promise<Model>;
}

export interface Method {
  /** The table and the options, as it takes them. */
  dataset: Dataset;
  options: FitOptions;
  plan(context: Context, placement: Placement): Promise<Plan>;
  chooseSpace: typeof chooseShape;
  findCenters: typeof findClusters;
  /** Has the last word on what a fit of these rows alone would give. */
  amend?(outcome: Outcome, subject: Subject): Promise<Outcome>;
}

export function anew(stored: Dataset, options: FitOptions): Method {
  const dataset = believeTypes(stored, options);
  return {
    dataset,
    options,
    async plan(context, placement) {
      const schema = await decideSchema(dataset, options, placement);
      return planFit(dataset, options, await learnTexts(context, dataset, schema, placement));
    },
    chooseSpace: chooseShape,
    findCenters: findClusters,
  };
}
