/** Folders and their files, as a disk, a bucket and an archive all have them. */
import { isUtf8 } from 'node:buffer';
import type { BigIntStats } from 'node:fs';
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

export interface Entry {
  name: string;
  isFolder: boolean;
}

/** It need not exist until it is asked for something. */
export interface Folder<File> {
  /** For messages. */
  name: string;
  /** Its full path, with slashes. */
  place: string;
  entries(): Promise<Entry[]>;
  folder(name: string): Folder<File>;
  file(name: string): Promise<File>;
  /** The whole of a file. */
  read(name: string): Promise<Buffer>;
  /** Undefined at the top of what may be read. */
  parent(): Folder<File> | undefined;
}

/** What a path leads to: a folder, or a file with the folder that it lies in, if that may be read. */
export type Found<File> = { folder: Folder<File> } | { file: File; folder?: Folder<File> };

/** Without the numbers of the device and the inode, which can differ between the machines that mount a volume. */
export const versionOf = ({ size, mtimeNs }: BigIntStats) => `${size}-${mtimeNs}`;

/** What is no escape of UTF-8 stands for itself. */
export function unescaped(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => {
    const bytes = Buffer.from(run.replaceAll('%', ''), 'hex');
    return isUtf8(bytes) ? bytes.toString() : run;
  });
}

/** `part-2` before `part-10`, and the same in every locale. */
export function naturalOrder(names: string[]): string[] {
  const keyed = names.map((name) => ({ name, key: name.replace(/\d+/g, (run) => run.padStart(255, '0')) }));
  keyed.sort((a, b) => ((a.key === b.key ? a.name < b.name : a.key < b.key) ? -1 : 1));
  return keyed.map(({ name }) => name);
}

/** Whether the path or its rights are at fault, and not the file system. */
export const isFileFault = (code: string): boolean => Object.hasOwn(FILE_FAULTS, code);

export function fileFault(path: string, cause: unknown): PfkError {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new PfkError('file_not_found', `Cannot read ${path}: ${FILE_FAULTS[code] ?? message}.`, { cause });
}
