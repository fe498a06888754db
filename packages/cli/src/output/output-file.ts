import {
  accessSync,
  constants,
  createWriteStream,
  existsSync,
  fstatSync,
  openSync,
  realpathSync,
  rmSync,
  statSync,
} from 'node:fs';
import { chmod, rename } from 'node:fs/promises';
import { devNull } from 'node:os';
import { basename, dirname, extname, join, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { TABLE_FORMATS, type TableFormat, type TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type ImportInput, pathsOfSources } from '../input/table-input.js';
import type { TableBack } from '../run/fit-embedded.js';
import { draftFor, removeDeadDrafts } from './drafts.js';
import { printable, tell } from './terminal.js';

type Chunks = AsyncIterable<string | Uint8Array> | string[];

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** So much waits to be written while the next rows are made. */
const WRITE_BEHIND_BYTES = 8 << 20;

export const isStandardOutput = (path: string) => path === '-' || path === '/dev/stdout';

function cannotWrite(path: string, reason: string): PfkError {
  return new PfkError('unwritable_output', `Cannot write ${path}: ${reason}.`);
}

function isSameFile(input: string, output: { dev: number; ino: number }): boolean {
  try {
    const { dev, ino } = input === '-' ? fstatSync(0) : statSync(input);
    return dev === output.dev && ino === output.ino;
  } catch {
    // The reader reports an input that cannot be opened.
    return false;
  }
}

/** The inputs that an output must not replace: the paths themselves, and the files that are read in folders. */
async function filesAmong(paths: string[]): Promise<string[]> {
  const folders = paths.filter((path) => existsSync(path) && statSync(path).isDirectory());
  if (folders.length === 0) return paths;
  const { findFiles } = await import('@pfkmeans/ingest/folders/disk');
  return [...paths, ...(await findFiles(folders)).files.map(({ name }) => name)];
}

/** The same, but a large folder is not listed unless one of the outputs would replace a file. */
export const inputsAtRisk = async (outputs: (string | undefined)[], paths: string[]): Promise<string[]> =>
  outputs.some((output) => output !== undefined && existsSync(output)) ? filesAmong(paths) : paths;

/** Those of an import. Only the workers need to be able to read its folders. */
export async function filesOfImport(input: ImportInput): Promise<string[]> {
  const found = pathsOfSources(input).map((path) => filesAmong([path]).catch(() => []));
  return (await Promise.all(found)).flat();
}

/** Refuses, before the work is done, an output that cannot be written or that would destroy an input. */
export function checkOutput(path: string, inputs: string[]): void {
  if (isStandardOutput(path)) return;
  if (path === '') throw cannotWrite('""', 'the name is empty');
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || path.endsWith(sep)) throw cannotWrite(path, 'it names a folder');
    if (existing) accessSync(path, constants.W_OK);
    if (existing && !existing.isFile()) return;
    if (existing && inputs.some((input) => isSameFile(input, existing))) {
      throw cannotWrite(path, 'it is an input, which would be lost');
    }
    accessSync(dirname(existing ? realpathSync(path) : path) + sep, constants.W_OK);
  } catch (error) {
    const { code, errno } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    const reason = code === 'ENOENT' ? 'its folder does not exist' : getSystemErrorMap().get(errno)?.[1];
    throw cannotWrite(path, reason ?? String(code));
  }
}

/** The same for a command's outputs, by flag, no two of which may go to one place. */
export function checkOutputs(outputs: Record<string, string | undefined>, inputs: string[]): void {
  const flags = new Map<string, string>();
  for (const [flag, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    checkOutput(path, inputs);
    const place = placeOf(path);
    const other = flags.get(place);
    if (other) throw new PfkError('invalid_option', `${other} and ${flag} cannot both go to ${place}.`);
    if (place !== devNull) flags.set(place, flag);
  }
}

function placeOf(path: string): string {
  if (isStandardOutput(path)) return 'standard output';
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
  return isFile ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path));
}

/** Outputs quote the user's data, which a terminal must not obey. */
async function* printableLines(chunks: Chunks): AsyncIterable<string> {
  // A download is cut into chunks anywhere, also within a character.
  const decoder = new TextDecoder();
  for await (const chunk of chunks) {
    yield decoder.decode(Buffer.from(chunk), { stream: true }).split('\n').map(printable).join('\n');
  }
}

/** Names the file in an error of the system's, which keeps its code. A reader that has left is its caller's business. */
export const explained =
  (path: string) =>
  (error: NodeJS.ErrnoException): never => {
    const reason =
      error.code !== 'EPIPE' && error.errno !== undefined && getSystemErrorMap().get(error.errno)?.[1];
    if (reason && !(error instanceof PfkError)) error.message = cannotWrite(path, reason).message;
    throw error;
  };

/** A command's output, to standard output or to a file. Ctrl-C leaves no part of a file behind. */
export async function writeOutput(path: string, chunks: Chunks): Promise<void> {
  if (!isStandardOutput(path)) return writeFile(path, chunks, SIGNALS);
  const lines = process.stdout.isTTY ? printableLines(chunks) : chunks;
  return pipeline(lines, process.stdout, { end: false }).catch(explained('standard output'));
}

/**
 * Writes all of a file or none of it: an earlier file stays until the new one is complete. Each of `signals`
 * discards the draft and ends the process. The library names none, since the process is its caller's.
 */
export async function writeFile(
  path: string,
  chunks: Chunks,
  signals: readonly NodeJS.Signals[] = [],
): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  // A pipe or a device has to be written to, not replaced.
  if (existing && !existing.isFile()) return pipeline(chunks, createWriteStream(path)).catch(explained(path));

  const target = existing ? realpathSync(path) : path;
  await removeDeadDrafts(dirname(target));
  const draft = draftFor(target);
  const discardDraft = () => rmSync(draft, { force: true });
  const discardAndDie = (signal: NodeJS.Signals) => {
    discardDraft();
    process.kill(process.pid, signal);
  };
  for (const signal of signals) process.once(signal, discardAndDie);
  try {
    // Opened before anything can fail, so that the draft cannot appear after it was discarded.
    const fd = openSync(draft, 'wx', existing?.mode);
    await pipeline(chunks, createWriteStream(draft, { fd, highWaterMark: WRITE_BEHIND_BYTES }));
    if (existing) await chmod(draft, existing.mode);
    await rename(draft, target);
  } catch (error) {
    explained(path)(error as NodeJS.ErrnoException);
  } finally {
    discardDraft();
    for (const signal of signals) process.off(signal, discardAndDie);
  }
}

/** A report under one of these would be opened by a program that cannot show it. */
const NOT_HTML = /^\.(?:png|jpe?g|gif|webp|svg|pdf|docx?|pptx?|xlsx?|csv|tsv|json|parquet|md|zip|gz)$/i;

export function checkReportName(path: string, option = '--report'): void {
  if (!NOT_HTML.test(extname(path))) return;
  const name = `${basename(path, extname(path))}.html`;
  throw new PfkError(
    'invalid_option',
    `Invalid ${option}: a report is a web page, and ${JSON.stringify(path)} names another kind of file. Call it ${JSON.stringify(name)}.`,
  );
}

/** The format that a file's ending asks for. `option` is how the user gave the file. */
export function tableFormatOf(path: string, option: string): TableFormat {
  const ending = extname(path).toLowerCase().replace('ndjson', 'jsonl');
  const format = TABLE_FORMATS.find((name) => `.${name}` === ending);
  if (format) return format;
  const endings = TABLE_FORMATS.map((name) => `.${name}`).join(', ');
  throw new PfkError(
    'invalid_option',
    `Invalid ${option}: the name ${JSON.stringify(path)} must end in one of ${endings}, which sets the format.`,
  );
}

export const requestOfFlags = (output: string, rawText?: boolean): TableRequest => ({
  format: isStandardOutput(output) ? 'csv' : tableFormatOf(output, '--output'),
  rawText,
});

export async function writeTable(path: string, { warnings, chunks }: TableBack): Promise<void> {
  for (const warning of warnings) tell(`warning: ${warning}`);
  await writeOutput(path, chunks);
}
