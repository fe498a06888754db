import { extname } from 'node:path';
import { TABLE_FORMATS, type TableFormat } from '@pfkmeans/engine/output/formats/formats';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { TableBack } from '../run/fit-embedded.js';
import { isStandardOutput, writeOutput } from './output-file.js';
import { tell } from './terminal.js';

/** The format that a file's ending asks for. `option` is how the user gave the file. */
export function tableFormatOf(path: string, option: string): TableFormat {
  const format = TABLE_FORMATS.find((name) => `.${name}` === extname(path).toLowerCase());
  if (format) return format;
  const endings = TABLE_FORMATS.map((name) => `.${name}`).join(', ');
  throw new PfkError(
    'invalid_option',
    `Invalid ${option}: the name ${JSON.stringify(path)} must end in one of ${endings}, which sets the format.`,
  );
}

export const formatOfOutputFlag = (path: string): TableFormat =>
  isStandardOutput(path) ? 'csv' : tableFormatOf(path, '--output');

export async function writeTable(path: string, { warnings, chunks }: TableBack): Promise<void> {
  for (const warning of warnings) tell(`warning: ${warning}`);
  await writeOutput(path, chunks);
}
