/** Which files of a folder make up a table, and in what order. Embedded runs and imports must agree on both. */
import { PfkError } from '../api/errors.js';

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission to read it is denied',
  EPERM: 'permission to read it is denied',
  ELOOP: 'its links go round in a circle',
  ENAMETOOLONG: 'its name is too long',
};

/** Hidden files, the markers and checksums of Spark and Hadoop, and what Office and Windows leave. */
export const NOT_A_PART = /^[._]|^~\$|\.crc$|^thumbs\.db$|^desktop\.ini$/i;

/** `part-2` before `part-10`, and the same in every locale. */
export function naturalOrder(names: string[]): string[] {
  const keyed = names.map((name) => ({ name, key: name.replace(/\d+/g, (run) => run.padStart(255, '0')) }));
  keyed.sort((a, b) => ((a.key === b.key ? a.name < b.name : a.key < b.key) ? -1 : 1));
  return keyed.map(({ name }) => name);
}

export const partsAmong = (names: string[]): string[] =>
  naturalOrder(names.filter((name) => !NOT_A_PART.test(name)));

/** Whether the path or its rights are at fault, and not the file system. */
export const isFileFault = (code: string): boolean => Object.hasOwn(FILE_FAULTS, code);

export function fileFault(path: string, cause: unknown): PfkError {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new PfkError('file_not_found', `Cannot read ${path}: ${FILE_FAULTS[code] ?? message}.`, { cause });
}

export const emptyFolder = (path: string) =>
  new PfkError('empty_input', `The folder ${path} has no data files.`);
