/** See result.ts on importing this. */
import * as z from 'zod';

export const driftSchema = z.object({ drifted: z.boolean(), warnings: z.array(z.string()) });

export interface Drift extends z.infer<typeof driftSchema> {}
