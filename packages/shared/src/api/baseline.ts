/** What the rows of a fit were like: the part of a model that drift is measured against. */
import * as z from 'zod';

export interface Baseline {
  rows: number;
}

export const baselineSchema: z.ZodType<Baseline> = z.object({ rows: z.number() });
