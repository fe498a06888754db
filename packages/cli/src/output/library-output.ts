import type { TableFormat } from '@pfkmeans/engine/output/formats/formats';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ImportInput } from '../input/sources.js';
import { isPath, pathOf } from '../input/table-input.js';
import type { TableBack } from '../run/fit-embedded.js';
import { checkOutput, filesAmong, filesOfImport, writeFile } from './output-file.js';
import { tableFormatOf } from './table-file.js';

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
