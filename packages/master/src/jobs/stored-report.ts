// A job's report is stored as gzipped JSON. It lacks only the result, and so outlives the data set.

import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { commandsOf } from '@pfkmeans/engine/report/command';
import { resolveColumns } from '@pfkmeans/engine/schema/column-refs';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { REPORT_VERSION } from '@pfkmeans/shared/api/report-version';
import { type DatasetRecord, noSuch } from './catalog.js';
import { succeededJob } from './jobs.js';
import { namedDocument } from './names.js';
import { findRun } from './runs.js';
import type { Storage } from './service.js';

/** A list of columns as one word of a command. A name that a comma would split goes by its position. */
function asWord(list: FitOptions['columns'], dataset: DatasetRecord): string | undefined {
  if (!Array.isArray(list)) return list;
  const names = dataset.columns.map(({ name }) => name);
  return resolveColumns(names, list)
    .map((column) => (/,|^\s|\s$/.test(names[column]) ? column + 1 : names[column]))
    .join();
}

export function packReport(
  parts: Pick<ReportData, 'sample' | 'farthest' | 'profile'>,
  dataset: DatasetRecord,
  options: FitOptions,
): Promise<Buffer> {
  const { name, readOptions, sources } = dataset;
  const lists = {
    columns: asWord(options.columns, dataset),
    exclude: asWord(options.exclude, dataset),
    log: asWord(options.log, dataset),
  };
  const commands = commandsOf({
    files: sources ?? [name],
    imported: sources && {},
    readOptions,
    fitOptions: { ...options, ...lists },
  });
  const stored: Omit<ReportData, 'result'> = { version: REPORT_VERSION, name, ...commands, ...parts };
  return promisify(gzip)(JSON.stringify(stored));
}

/** `json` is that of a `ReportData`. The result goes into it as it is stored, since it can be hundreds of MB. */
export async function reportOfJob(
  storage: Storage,
  id: string,
): Promise<{ name: string; json: AsyncIterable<string> }> {
  await succeededJob(storage, id, 'report');
  const pieces = await storage.jobs.document(id, 'report');
  const bytes = pieces ? await buffer(pieces) : await storage.jobs.report(id);
  if (!bytes) {
    // A job that was deleted meanwhile is not one that lacks a report.
    await findRun(storage.jobs, id);
    throw new PfkError('wrong_job_state', `Job ${id} has no report: none is stored. Submit it again.`);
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
  const result = (await namedDocument(storage.jobs, id, 'result')) ?? noSuch('job', id);
  async function* whole(): AsyncIterable<string> {
    yield `${json.toString().slice(0, -1)},"result":`;
    const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    for await (const piece of result) yield decoder.decode(piece, { stream: true });
    yield '}';
  }
  return { name: stored.name, json: whole() };
}
