import type { Profile } from '@pfkmeans/shared/api/profile';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Subject } from '../explain/subject.js';
import { EXACT_DISTINCT } from '../profile/column-statistics.js';
import { profileDataset } from '../profile/profile.js';
import type { Context } from '../space/context.js';
import type { Placement } from '../space/space.js';
import { farthestOf } from './farthest.js';
import { sampleOf } from './sample.js';

/** The parts of a report that take a pass over the rows. */
export type ReportParts = Pick<ReportData, 'sample' | 'farthest' | 'profile'>;

/**
 * Above `from` cells, or `fromKeys` distinct values that the workers may have to send, number columns are profiled on
 * a sample of about `cells`, within limits on its rows.
 */
const PROFILE = { from: 2 ** 24, fromKeys: 2 ** 22, cells: 2 ** 19, leastRows: 1000 };

function profiledRows({ rows, columns }: Dataset): number | undefined {
  const size = Math.max(
    PROFILE.leastRows,
    Math.min(EXACT_DISTINCT, Math.floor(PROFILE.cells / columns.length)),
  );
  const keys = Math.min(rows, EXACT_DISTINCT) * columns.length;
  return (rows * columns.length > PROFILE.from || keys > PROFILE.fromKeys) && size < rows ? size : undefined;
}

export async function gatherReport(
  context: Context,
  subject: Subject,
  result: FitResult,
  { dataset, placement, profile }: { dataset: Dataset; placement: Placement; profile?: Profile },
): Promise<ReportParts> {
  // The profile comes last, since its view may push the job's rows out of the workers' memory.
  return {
    sample: await sampleOf(context, subject, result),
    farthest: await farthestOf(subject, result),
    profile:
      profile ??
      (await profileDataset(dataset, { label: context.options.label }, placement, profiledRows(dataset))),
  };
}
