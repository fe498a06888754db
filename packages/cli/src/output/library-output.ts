import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import type { Run } from '@pfkmeans/engine/report/command';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Drift } from '@pfkmeans/shared/api/drift';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type ClusterNames, withNames } from '@pfkmeans/shared/api/names';
import { outputOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { type ImportInput, isPath, type Path, pathOf } from '../input/table-input.js';
import type { Fitted, TableBack } from '../run/fit-embedded.js';
import type { Clustering, TableOutput } from '../run/library-types.js';
import {
  checkOutput,
  checkReportName,
  filesOfImport,
  inputsAtRisk,
  tableFormatOf,
  writeFile,
} from './output-file.js';

export interface TableFile {
  request: TableRequest;
  /** Gives the warnings about what was written. */
  save(table: TableBack): Promise<string[]>;
}

/** Where a caller of the library wants the file of an `option`, checked before any work is done. */
async function checkedPath(
  given: unknown,
  option: string,
  input?: TableInput | ImportInput,
): Promise<string> {
  if (!isPath(given) || (given instanceof URL && given.protocol !== 'file:')) {
    throw new PfkError('invalid_option', `Invalid ${option}: expected a path or a file URL.`);
  }
  const path = pathOf(given);
  if (input?.kind === 'import') checkOutput(path, await filesOfImport(input));
  else checkOutput(path, input?.kind === 'files' ? await inputsAtRisk([path], input.paths) : []);
  return path;
}

export async function reportPath(
  report: Path | undefined,
  input?: TableInput | ImportInput,
): Promise<string | undefined> {
  const path = report === undefined ? undefined : await checkedPath(report, 'report', input);
  if (path !== undefined) checkReportName(path, 'report');
  return path;
}

/** A table that is in no file would come through standard input. */
const filesOf = (input: TableInput | ImportInput): string[] =>
  input.kind === 'import' ? input.sources : input.kind === 'files' ? input.paths : ['-'];

const UNNAMED = 'a table';

const titleOf = async (input: TableInput | ImportInput): Promise<string> =>
  filesOf(input)[0] === '-' ? UNNAMED : (await import('./report.js')).nameOfFiles(filesOf(input));

export async function tableFile(
  { output, rawText }: TableOutput,
  input?: TableInput | ImportInput,
): Promise<TableFile> {
  const path = await checkedPath(output, 'output', input);
  const request = {
    format: tableFormatOf(path, 'output'),
    ...parseOptions(outputOptionsSchema, { rawText }),
  };
  return {
    request,
    async save({ warnings, chunks }) {
      await writeFile(path, chunks);
      return warnings;
    },
  };
}

/** The same, where the file may be left out. */
export async function wantedFile(
  options: TableOutput,
  input: TableInput | ImportInput,
): Promise<TableFile | undefined> {
  if (options.output !== undefined) return tableFile(options, input);
  if (options.rawText) throw new PfkError('invalid_option', 'rawText needs an output.');
  return undefined;
}

export interface ReportFile extends Omit<Run, 'files'> {
  path: string | undefined;
  keepReport: boolean | undefined;
  input: TableInput | ImportInput;
}

/** What the library's `fit` resolves to, once the table and the report are in their files if any were named. */
export async function clusteringOf(
  fitted: Fitted,
  file: TableFile | undefined,
  { path, keepReport, input, ...run }: ReportFile,
): Promise<Clustering> {
  const ofTable = file && fitted.table ? await file.save(await fitted.table()) : [];
  let report: ReportData | undefined;
  if (path !== undefined || keepReport) {
    const { reportDataOf } = await import('./report.js');
    report = await reportDataOf(fitted, { ...run, files: filesOf(input) }, await titleOf(input));
    if (path !== undefined) await writeFile(path, [await reportPage(report)]);
  }
  return {
    ...fitted.result,
    warnings: [...fitted.result.warnings, ...ofTable],
    ...(await gatherLabels(fitted.labels())),
    model: await fitted.model(),
    ...(keepReport && { report }),
  };
}

/** The report as one HTML page. `names` take the place of those that the clusters had at the fit. */
export async function reportPage(report: ReportData, names?: ClusterNames): Promise<string> {
  const { reportHtml } = await import('@pfkmeans/engine/report/html');
  const { result } = report;
  return reportHtml(
    names ? { ...report, result: withNames({ ...result, names: undefined }, names) } : report,
  );
}

/** What `drift` has found, as one HTML page. `name` is the table's, for the title. */
export async function driftPage(drift: Drift, name = UNNAMED): Promise<string> {
  return (await import('@pfkmeans/engine/report/html')).driftHtml(drift, name);
}

export async function writeDriftPage(path: string, drift: Drift, input: TableInput): Promise<void> {
  await writeFile(path, [await driftPage(drift, await titleOf(input))]);
}
