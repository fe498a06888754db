import { basename } from 'node:path';
import { commandsOf, type Run } from '@pfkmeans/engine/report/command';
import { reportHtml } from '@pfkmeans/engine/report/html';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { REPORT_VERSION } from '@pfkmeans/shared/api/report-version';
import type { Fitted } from '../run/fit-embedded.js';

export function nameOfFiles([first, ...others]: string[]): string {
  const name = first === '-' ? 'standard input' : basename(first);
  return others.length > 0 ? `${name} and ${others.length} more` : name;
}

/** Name and command are made here even for a remote job: a master does not know the paths. */
export async function reportDataOf(fitted: Fitted, run: Run, name: string): Promise<ReportData> {
  const { sample, farthest, profile } = await fitted.reportParts();
  return {
    version: REPORT_VERSION,
    name,
    ...commandsOf(run),
    result: fitted.result,
    sample,
    farthest,
    profile,
  };
}

/** The report's HTML. */
export async function* reportOf(fitted: Fitted, run: Run): AsyncIterable<string> {
  yield reportHtml(await reportDataOf(fitted, run, nameOfFiles(run.files)));
}
