import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';

export interface InitRequest {
  k: number;
  /** Keeps the random numbers of different runs apart. */
  purpose: string;
  /** Told the cost after each round. */
  onRound?(cost: number): void;
}

/** A way to choose starting centres. It gives fewer than k only when there are fewer distinct rows. */
export type Init = (context: Context, space: Space, request: InitRequest) => Promise<Float64Array>;
