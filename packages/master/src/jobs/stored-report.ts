// A job's report is stored as gzipped JSON. It lacks only the result, and so outlives the data set.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { resolveColumns } from '@pfkmeans/engine/columns/column-refs';
import type { Fit } from '@pfkmeans/engine/fit/fit';
import { commandOf } from '@pfkmeans/engine/report/command';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { REPORT_VERSION, type ReportData } from '@pfkmeans/shared/api/report';
import type { DatasetRecord } from './catalog.js';
import { findJob } from './jobs.js';
import { recentProfile, rememberProfile } from './recent-profiles.js';
import type { Service } from './service.js';

/** A list of columns as one word of a command. A name that a comma would split goes by its position. */
function asWord(list: FitOptions['columns'], dataset: DatasetRecord): string | undefined {
  if (!Array.isArray(list)) return list;
  const names = dataset.columns.map(({ name }) => name);
  return resolveColumns(names, list)
    .map((column) => (/,|^\s|\s$/.test(names[column]) ? column + 1 : names[column]))
    .join();
}

export async function packReport(fit: Fit, dataset: DatasetRecord, options: FitOptions): Promise<Buffer> {
  const { id, name, readOptions } = dataset;
  const parts = await fit.reportParts(recentProfile(id, options));
  rememberProfile(id, options, parts.profile);
  const lists = {
    columns: asWord(options.columns, dataset),
    exclude: asWord(options.exclude, dataset),
    log: asWord(options.log, dataset),
  };
  const command = commandOf({ files: [name], readOptions, fitOptions: { ...options, ...lists } });
  const stored: Omit<ReportData, 'result'> = { version: REPORT_VERSION, name, command, ...parts };
  return promisify(gzip)(JSON.stringify(stored));
}

export async function reportOfJob(service: Service, id: string): Promise<ReportData> {
  const { state, result } = await findJob(service, id);
  const bytes = result && (await service.catalog.report(id));
  if (!bytes) {
    // A job that was deleted meanwhile is not one that lacks a report.
    if (result) await findJob(service, id);
    const why = result ? 'none is stored. Submit it again' : `its state is ${state}`;
    throw new PfkError('wrong_job_state', `Job ${id} has no report: ${why}.`);
  }
  const json = await promisify(gunzip)(bytes).catch((cause) => {
    throw new PfkError('internal', `The report of job ${id} is damaged. Run the job again.`, { cause });
  });
  const stored = JSON.parse(json.toString()) as Omit<ReportData, 'result'>;
  if (stored.version > REPORT_VERSION) {
    throw new PfkError(
      'unsupported_version',
      `The report of job ${id} was stored by a newer release. Upgrade this one.`,
    );
  }
  return { ...stored, result };
}
