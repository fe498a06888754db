import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type ImportInput, importOf } from './sources.js';
import { isSourceUrl } from './table-input.js';

/** The table that a command's FILE arguments name; "-" is standard input. */
export function inputOf(files: string[]): TableInput {
  if (files.some(isSourceUrl)) {
    throw new PfkError(
      'file_not_found',
      'A file:// or s3:// URL is read by the workers of a cluster: use "pfk fit URL --server MASTER --import". For a file on this machine, give its path.',
    );
  }
  if (!files.includes('-')) return { kind: 'files', paths: files };
  if (files.length > 1) {
    throw new PfkError('invalid_option', 'Standard input ("-") cannot be read together with other files.');
  }
  return { kind: 'stream', name: 'standard input', stream: process.stdin };
}

/** The arguments of a command that was given --import. */
export function sourcesOf(urls: string[], server: string | undefined): ImportInput {
  if (server) return importOf(urls, '--import');
  throw new PfkError('invalid_option', '--import needs --server: the workers of that master read the files.');
}
