/** Where each column's features lie in a row, and how a block of them is scaled as a whole. */
import type { Encoder } from '../encoders/encoder.js';
import { type Block, type ColumnKind, ENCODERS } from '../encoders/encoders.js';

/** One block. Plain JSON. */
export interface Laid {
  kind: ColumnKind;
  scaling: Encoder<ColumnKind>['scaling'];
  /** Ascending, with none between them. */
  features: number[];
  /** Only where the user has given one. */
  weight?: number;
}

export function layoutOf(blocks: Block[]): Laid[] {
  let next = 0;
  return blocks.map(({ source: { kind, weight }, features }) => ({
    kind,
    scaling: ENCODERS[kind].scaling,
    features: features.map(() => next++),
    ...(weight !== undefined && { weight }),
  }));
}

/** How many columns a block of coordinates counts as. A text counts as one, however many axes it has. */
export const columnsIn = ({ kind, scaling, features }: Laid): number =>
  kind === 'text' ? 1 : features.length - Number(scaling === 'joint');

/**
 * The unit of a block that is not an amount, from those that its features would have by themselves. Indicators are not
 * scaled up, or rare values would decide. Rows that differ in a category are then as far apart as two rows of a
 * standardised amount are on average, at a squared distance of 2, and so are rows that differ in a flag. A circle
 * counts as one column, and a sphere as two.
 */
export function unitOfBlock(block: Laid, units: Float64Array): number {
  const { scaling, features } = block;
  if (scaling === 'share') return features.length === 1 ? Math.SQRT1_2 : 1;
  return Math.sqrt(features.reduce((sum, j) => sum + units[j] * units[j], 0) / columnsIn(block)) || 1;
}

/** The factors, each times the weight of its block. */
export function weighted(factor: Float64Array, layout: Laid[]): Float64Array {
  const products = factor.slice();
  for (const { features, weight = 1 } of layout) for (const j of features) products[j] *= weight;
  return products;
}
