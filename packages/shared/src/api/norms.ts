/** What is usual in each cluster: the part of a model that `details` needs. docs/internals/details.md has the method. */
import * as z from 'zod';

/** What is usual among some rows. */
export interface Usual {
  /**
   * For each column in use, by its kind:
   * - an amount: its median, how far below and above that a value may lie, and the two ends of its usual range;
   * - a category or a flag in words: the sampled rows that have each value;
   * - a cycle, place or text: the median distance from its middle, how much farther a value may lie, and the middle.
   */
  columns: number[][];
  /** The most that a row may be off in all columns together. 0 where that is not judged. */
  together: number;
}

/** Gaussians of one shape and several sizes, in the scaled space. */
export interface Mixture {
  /** By feature: what a squared difference is multiplied by. */
  precisions: number[];
  /** By cluster. One with a share of 0 takes no part. */
  shares: number[];
  variances: number[];
  means: number[][];
}

export interface Norms {
  usual: Usual[];
  /** By cluster: the place in `usual` of what its rows are held against. */
  usualOf: number[];
  /** For each of `usual`, the cluster that it describes. Without this there is one, which describes the table. */
  clusters?: number[];
  /** With that one, by cluster: how far from its centre a row may lie. */
  radii?: number[];
  /** Of free shapes: balls in the scaled space that cover them, each its centre and then its radius. */
  cores?: number[][];
  /** The rows outside the cores are a scattered background. */
  scattered?: true;
  /** Numbers that stand for no answer are so rare that they are judged as the numbers that they are. */
  rareCodes?: true;
  /** How far rows stray from their centres towards a border, as a variance. */
  borderVariance: number;
  mixture?: Mixture;
}

const numbers = z.array(z.number());
const positive = z.number().positive();
const places = z.array(z.int().min(0));

export const normsSchema: z.ZodType<Norms> = z.object({
  usual: z.array(z.object({ columns: z.array(numbers), together: z.number().min(0) })).min(1),
  usualOf: places,
  clusters: places.optional(),
  radii: z.array(positive).optional(),
  cores: z.array(numbers).min(1).optional(),
  scattered: z.literal(true).optional(),
  rareCodes: z.literal(true).optional(),
  borderVariance: positive,
  mixture: z
    .object({
      precisions: z.array(z.number().min(0)),
      shares: z.array(z.number().min(0)),
      variances: z.array(positive),
      means: z.array(numbers),
    })
    .optional(),
});
