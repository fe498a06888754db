/** A worker's share of an import: it reads one unit as the embedded reader would, and stores the partitions. */
import { setImmediate } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { OpenSource, SourceFile } from '@pfkmeans/shared/objects/sources';
import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import { type Digest, Digester } from '../columns/digest.js';
import { JoinedFiles } from '../columns/joined-files.js';
import { Rewrites } from '../columns/rewrites.js';
import { readStretch } from '../formats/splitters.js';
import { tablesOf } from '../formats/tables.js';
import type { Piece, ReadContext } from '../source/format.js';
import { checkUnpacked } from '../source/limits.js';
import { joinDigests, packDigest } from './digests.js';
import { isSameShape } from './shape.js';
import type { Unit, UnitResult } from './unit.js';
import { UnitFiles } from './unit-files.js';

export type { Unit, UnitResult };

export interface UnitIo {
  open(file: SourceFile): Promise<OpenSource>;
  /** Stores a partition under a fresh number, its slot. */
  put(bytes: Uint8Array): Promise<number>;
  matrixLoops?: MatrixLoops;
  signal?: AbortSignal;
  /** Called with all the bytes that this unit has read so far. */
  onBytes?(read: number): void;
}

/** Partitions on their way to the store while the next is made. */
const MOST_PUTS = 3;

class NeedsLaterFiles extends Error {}

/** A fault of the input is part of the result. It rejects if the source or the store fails, once no put is under way. */
export async function readUnit(unit: Unit, io: UnitIo): Promise<UnitResult> {
  const { signal } = io;
  const files = new UnitFiles(
    (file) => io.open(file),
    (read) => io.onBytes?.(read),
  );
  const result: UnitResult = { events: [], slots: [], bytes: 0, ended: { count: 0, empty: [] } };
  const digester = new Digester(unit.wanted);
  const puts: Promise<number>[] = [];
  let digest: Digest | undefined;
  let storing = false;
  try {
    signal?.throwIfAborted();
    for await (const piece of piecesOf(unit, files, io, result)) {
      const next = digester.digest(piece);
      digest = digest ? joinDigests(digest, next) : next;
      result.bytes += piece.bytes.length;
      storing = true;
      if (puts.length === MOST_PUTS) result.slots.push(await (puts.shift() as Promise<number>));
      const put = io.put(piece.bytes);
      // A failure is met in its turn.
      put.catch(() => {});
      puts.push(put);
      storing = false;
      // Input that comes at once would otherwise keep the puts waiting to its end.
      await setImmediate();
      signal?.throwIfAborted();
    }
    storing = true;
    result.slots.push(...(await Promise.all(puts)));
    if (files.failure) throw files.failure.error;
    return { ...result, digest: digest && packDigest(digest) };
  } catch (error) {
    signal?.throwIfAborted();
    if (storing) throw error;
    if (files.failure) throw files.failure.error;
    if (error instanceof NeedsLaterFiles) return { ...result, needsLaterFiles: true };
    if (!(error instanceof PfkError) || error.status >= 500) throw error;
    return { ...result, fault: { code: error.code, message: error.message } };
  } finally {
    await Promise.allSettled(puts);
    await files.close();
  }
}

/** The unit's pieces as they are to be stored. All else that it finds goes into `result`. */
async function* piecesOf(
  { work, files, options, partitionBytes, named, shape }: Unit,
  opener: UnitFiles,
  { signal, matrixLoops }: UnitIo,
  result: UnitResult,
): AsyncGenerator<Piece> {
  const warn = (message: string) => result.events.push(message);
  const context: ReadContext = { options, partitionBytes, signal, matrixLoops, threads: 1, warn };
  if (work.kind === 'start') {
    context.handOver = (rest) => {
      result.rest = rest;
    };
  }
  if (work.kind !== 'files' || !work.together) {
    context.onReadTogether = () => {
      throw new NeedsLaterFiles();
    };
  }
  const joined = new JoinedFiles(context, named, shape.joined);
  const rewrites = new Rewrites(context, shape);

  async function* joinedPieces(): AsyncGenerator<Piece> {
    if (work.kind === 'stretch') {
      const [{ name, size }] = files;
      const unpacksTo = (bytes: number) => checkUnpacked(name, bytes, size);
      const file = { name, unpacksTo, file: await opener.open(files[0]) };
      const prove = (proof: unknown) => result.events.push({ proof });
      const read = () => readStretch(work.format, work.task, file, context, prove);
      yield* joined.read({ name, isPart: false, read });
      return;
    }
    for await (const table of tablesOf(opener.origins(files), context)) {
      if (work.kind !== 'probe') {
        const read = yield* joined.read(table);
        if (!result.rest) joined.end(table.name, read);
        continue;
      }
      const pieces = joined.read(table);
      const first = await pieces.next();
      joined.end(table.name, first.done ? first.value : { heading: first.value, rows: first.value.rows });
      if (first.done) continue;
      await pieces.return({ rows: 0 });
      rewrites.read(first.value);
      return;
    }
  }

  for await (const piece of joinedPieces()) yield rewrites.read(piece);
  const after = { ...rewrites.state, joined: joined.state };
  if (!isSameShape(shape, after)) result.shape = after;
  result.ended = joined.ended;
}
