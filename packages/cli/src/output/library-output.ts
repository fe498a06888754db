import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { outputOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';
import { type ImportInput, isPath, pathOf } from '../input/table-input.js';
import type { Fitted, TableBack } from '../run/fit-embedded.js';
import type { Clustering, TableOutput } from '../run/library-types.js';
import { checkOutput, filesAmong, filesOfImport, tableFormatOf, writeFile } from './output-file.js';

export interface TableFile {
  request: TableRequest;
  /** Gives the warnings about what was written. */
  save(table: TableBack): Promise<string[]>;
}

/** The file that a caller of the library names for the table, checked before any work is done. */
export async function tableFile(
  { output, rawText }: TableOutput,
  input?: TableInput | ImportInput,
): Promise<TableFile> {
  if (!isPath(output) || (output instanceof URL && output.protocol !== 'file:')) {
    throw new PfkError('invalid_option', 'Invalid output: expected a path or a file URL.');
  }
  const path = pathOf(output);
  const request = {
    format: tableFormatOf(path, 'output'),
    ...parseOptions(outputOptionsSchema, { rawText }),
  };
  if (input?.kind === 'import') checkOutput(path, await filesOfImport(input));
  else checkOutput(path, input?.kind === 'files' ? await filesAmong(input.paths) : []);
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

/** What the library's `fit` resolves to, once the table is in its file if one was named. */
export async function clusteringOf(fitted: Fitted, file?: TableFile): Promise<Clustering> {
  const ofTable = file && fitted.table ? await file.save(await fitted.table()) : [];
  return {
    ...fitted.result,
    warnings: [...fitted.result.warnings, ...ofTable],
    ...(await gatherLabels(fitted.labels())),
    model: await fitted.model(),
  };
}
