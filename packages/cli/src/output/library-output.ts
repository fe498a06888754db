import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import type { Run } from '@pfkmeans/engine/report/command';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Drift } from '@pfkmeans/shared/api/drift';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { outputOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';
import { type ImportInput, isPath, type Path, pathOf } from '../input/table-input.js';
import type { Fitted, TableBack } from '../run/fit-embedded.js';
import type { Clustering, TableOutput } from '../run/library-types.js';
import {
  checkOutput,
  checkReportName,
  filesAmong,
  filesOfImport,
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
  else checkOutput(path, input?.kind === 'files' ? await filesAmong(input.paths) : []);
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

const titleOf = async (input: TableInput | ImportInput): Promise<string> =>
  filesOf(input)[0] === '-' ? 'a table' : (await import('./report.js')).nameOfFiles(filesOf(input));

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
  input: TableInput | ImportInput;
}

/** What the library's `fit` resolves to, once the table and the report are in their files if any were named. */
export async function clusteringOf(
  fitted: Fitted,
  file: TableFile | undefined,
  { path, input, ...run }: ReportFile,
): Promise<Clustering> {
  const ofTable = file && fitted.table ? await file.save(await fitted.table()) : [];
  if (path !== undefined) {
    const { reportOf } = await import('./report.js');
    await writeFile(path, reportOf(fitted, { ...run, files: filesOf(input) }, await titleOf(input)));
  }
  return {
    ...fitted.result,
    warnings: [...fitted.result.warnings, ...ofTable],
    ...(await gatherLabels(fitted.labels())),
    model: await fitted.model(),
  };
}

export async function writeDriftPage(path: string, drift: Drift, input: TableInput): Promise<void> {
  const { driftHtml } = await import('@pfkmeans/engine/report/html');
  await writeFile(path, [await driftHtml(drift, await titleOf(input))]);
}
