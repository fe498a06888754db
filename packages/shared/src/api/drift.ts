/** How new rows differ from those of a fit. See result.ts on importing this. */
import * as z from 'zod';
import { columnKindSchema } from './evaluation.js';
import { fileListSchema } from './result.js';

const count = z.int().min(0);
const share = z.number().min(0).max(1);

const judged = {
  drifted: z.boolean().describe('the change is both large enough to matter and more than chance'),
  size: z.number().describe("about Cohen's h of the share that changed most: 0.2 is small, 0.8 large"),
  pValue: share.describe('the chance of such a change in a fresh sample, corrected for the number of tests'),
};

export const driftFindingSchema = z.object({
  kind: z.enum(['group', 'lacking', 'column', 'unseen', 'gaps', 'shares', 'distances']),
  column: z.string().optional(),
  cluster: count.optional(),
  text: z.string().describe('what moved and by how much, in a sentence'),
});

export const clusterDriftSchema = z.object({
  cluster: count,
  name: z.string().describe("the user's name for it, or else its description"),
  rows: count,
  fitShare: share,
  share,
  ...judged,
});

export const driftBinSchema = z.object({
  label: z.string().describe('a value or a range of values'),
  fitShare: share,
  share,
});

export const unseenValueSchema = z.object({ value: z.string(), rows: count });

export const columnDriftSchema = z.object({
  name: z.string(),
  kind: columnKindSchema,
  lacking: z.boolean().describe('the new table does not have it'),
  ...judged,
  fitTypical: z.string().describe('in words: the median, the mean or a share; empty for a text'),
  typical: z.string().describe('the same of the new rows'),
  fitGaps: share.describe('the share of rows with no value'),
  gaps: share,
  unseenRows: count.describe('rows with a value that the model does not list'),
  unseen: z.array(unseenValueSchema).describe('the most frequent of those values'),
  bins: z
    .array(driftBinSchema)
    .describe('how the values are spread; in a wide table, only for the columns that changed most'),
});

export const distanceDriftSchema = z.object({
  ...judged,
  ratio: z.number().describe("the new rows' median distance to their centres, over that of the fit's"),
  fitFarShare: share,
  farShare: share.describe('the share of rows that no cluster covers'),
});

export const groupTraitSchema = z.object({
  column: z.string(),
  typical: z.string().describe('in the group'),
  fitTypical: z.string(),
});

export const newGroupSchema = z.object({
  rows: count.describe('an estimate, when `sampledRows` is less than all rows'),
  share,
  nearestCluster: count.describe('the cluster that most of its rows are given'),
  distance: z
    .number()
    .describe("how far they lie from that cluster's centre, in the cluster's mean distances"),
  pValue: judged.pValue,
  traits: z.array(groupTraitSchema).describe('the columns that set it apart, the strongest first'),
  exampleRows: z.array(count).describe('the numbers, from 0, of the rows nearest to its middle'),
});

export const driftSchema = z.object({
  drifted: z.boolean().describe('whether there is any finding'),
  tooFewRows: z.boolean().describe('nothing was found, but with so few rows a large change could be missed'),
  summary: z.string().describe('the answer in a sentence'),
  findings: z.array(driftFindingSchema).describe('what has drifted, the most telling first'),
  advice: z.array(z.string()).describe('what to do'),
  rows: count.describe('new rows that were given a cluster'),
  skippedRows: count,
  sampledRows: count.describe('the new rows in which values and distances were compared and groups sought'),
  fitRows: count.describe('the rows of the fit and of all updates since'),
  clusters: z.array(clusterDriftSchema),
  columns: z.array(columnDriftSchema).describe("those in use, in the model's order"),
  distances: distanceDriftSchema,
  groups: z.array(newGroupSchema).describe('new groups of rows that no cluster covers'),
  files: fileListSchema.optional(),
  warnings: z.array(z.string()),
});

export interface Drift extends z.infer<typeof driftSchema> {}
export interface DriftFinding extends z.infer<typeof driftFindingSchema> {}
export interface ClusterDrift extends z.infer<typeof clusterDriftSchema> {}
export interface ColumnDrift extends z.infer<typeof columnDriftSchema> {}
export interface DriftBin extends z.infer<typeof driftBinSchema> {}
export interface DistanceDrift extends z.infer<typeof distanceDriftSchema> {}
export interface NewGroup extends z.infer<typeof newGroupSchema> {}

/** What the page of `pfk drift --report` draws. */
export interface DriftReport {
  name: string;
  drift: Drift;
}
