import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';

/** The table that a command's FILE arguments name; "-" is standard input. */
export function inputOf(files: string[]): TableInput {
  if (!files.includes('-')) return { kind: 'files', paths: files };
  if (files.length > 1) {
    throw new PfkError('invalid_option', 'Standard input ("-") cannot be read together with other files.');
  }
  return { kind: 'stream', name: 'standard input', stream: process.stdin };
}
