/** The options of a fit that starts from a model, which has settled many of them. */
import { PfkError } from './errors.js';
import type { Model } from './model.js';
import { type FitOptions, type FitOptionsInput, fitOptionsSchema, parseOptions } from './options.js';

/** The option that a model was fitted with. */
export const missingOf = ({ donors, missing }: Model): FitOptions['missing'] => (donors ? 'auto' : missing);

/** These choose or prepare columns, or make a start of their own. */
const SETTLED = ['columns', 'exclude', 'log', 'kinds', 'columnWeights', 'embed', 'centers'] as const;
/** These take the model's values. */
export const SAME_AS_MODEL = ['distance', 'scale', 'missing', 'categorical', 'shape'] as const;
const LIMITS = ['minSize', 'maxSize', 'equalSizes'] as const;

/** The same as `parseOptions`, where `given.from` has led to `model`. Its outcome may be given to it again. */
export function parseFromModel(given: object, model: Model, spell = (name: string) => name): FitOptions {
  const asked: FitOptionsInput = given;
  const { distance, scale, cellClusters, sizeLimits, centers } = model;
  const same = {
    distance,
    scale,
    missing: missingOf(model),
    categorical: 'auto',
    shape: cellClusters ? 'free' : 'round',
  } as const;
  const settled = [
    ...SETTLED.filter((name) => asked[name] !== undefined),
    ...SAME_AS_MODEL.filter((name) => (asked[name] ?? same[name]) !== same[name]),
  ];
  const refuse = (message: string) => new PfkError('invalid_option', message);
  if (settled.length > 0)
    throw refuse(
      `${spell(settled[0])} cannot go with ${spell('from')}: the model has settled its columns, their preparation, the shape and the start. Leave one of the two out.`,
    );
  if (asked.k === 'pfk') throw refuse(`With ${spell('from')}, k must be a number or auto.`);
  const limit = LIMITS.find((name) => asked[name] !== undefined);
  const changed = (asked.k ?? centers.length) !== centers.length ? 'k' : limit;
  if (asked.update && changed)
    throw refuse(
      `${spell(changed)} cannot go with ${spell('update')}, which only moves the model's centres. Leave ${spell('update')} out to fit all the rows again.`,
    );
  if (asked.update && !model.seen)
    throw new PfkError(
      'invalid_model',
      `This model cannot be updated: it does not say how many rows each cluster has, which releases before 0.3 did not store. Fit its rows once more with ${spell('from')} alone, and update the model that this gives.`,
    );
  const held = !limit && !asked.update && sizeLimits;
  const limits = held && { minSize: held.min, maxSize: held.max, equalSizes: held.equal };
  return parseOptions(fitOptionsSchema, { ...given, ...limits, ...same, from: model }, spell);
}

/** The model of options that `parseFromModel` gave. */
export function modelIn({ from }: Pick<FitOptions, 'from'>): Model | undefined {
  if (typeof from === 'string') throw new TypeError('The model to start from has not been read.');
  return from;
}
