import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import type { Feature } from '../encoders/encoders.js';
import type { Clusters } from '../grouping/clusters.js';
import type { Plan } from '../plan/plan.js';
import type { Space } from '../space/space.js';

/** A finished clustering, with what is needed to describe it. */
export interface Subject {
  table: TableInfo;
  space: Space;
  view: View;
  /** Of the rows as read. It has no `run`, since that would make the workers drop the job's view. */
  raw: Pick<Space, 'extent' | 'grid'>;
  plan: Plan;
  /** The plan's, with their fills. */
  features: Feature[];
  final: Clusters;
}

/** The weight that counts as one row: 1, or the largest weight when all are below that. */
export const unitWeight = ({ extent, dims }: Space): number => Math.min(1, extent.max[dims]);

/** Whether the clusters are free shapes, each of many cells. */
export const hasShapes = ({ final }: Subject): boolean => final.rule.clusters.length > 0;
