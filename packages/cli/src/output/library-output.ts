import type { TableFormat } from '@pfkmeans/engine/output/formats/formats';
import { gatherLabels } from '@pfkmeans/engine/output/gather-labels';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type ImportInput, isPath, pathOf } from '../input/table-input.js';
import type { Fitted, TableBack } from '../run/fit-embedded.js';
import type { Clustering } from '../run/library-types.js';
import { checkOutput, filesAmong, filesOfImport, tableFormatOf, writeFile } from './output-file.js';

export interface TableFile {
  format: TableFormat;
  /** Gives the warnings about what was written. */
  save(table: TableBack): Promise<string[]>;
}

/** The file that a caller of the library names for the table, checked before any work is done. */
export async function tableFile(output: unknown, input?: TableInput | ImportInput): Promise<TableFile> {
  if (!isPath(output) || (output instanceof URL && output.protocol !== 'file:')) {
    throw new PfkError('invalid_option', 'Invalid output: expected a path or a file URL.');
  }
  const path = pathOf(output);
  const format = tableFormatOf(path, 'output');
  if (input?.kind === 'import') checkOutput(path, await filesOfImport(input));
  else checkOutput(path, input?.kind === 'files' ? await filesAmong(input.paths) : []);
  return {
    format,
    async save({ warnings, chunks }) {
      await writeFile(path, chunks);
      return warnings;
    },
  };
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
