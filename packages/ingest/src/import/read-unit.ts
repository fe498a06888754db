/** A worker's share of an import: it reads one unit as the embedded reader would, and stores the partitions. */
import { setImmediate } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { OpenSource, SourceFile } from '@pfkmeans/shared/objects/sources';
import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import { type Digest, Digester } from '../columns/digest.js';
import { encodedPart } from '../source/format.js';
import { joinDigests, packDigest } from './digests.js';
import type { Unit, UnitResult } from './unit.js';
import { UnitFiles } from './unit-files.js';
import { NeedsLaterFiles, piecesOf } from './unit-pieces.js';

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

/** A fault of the input is part of the result. It rejects if the source or the store fails, once no put is under way. */
export async function readUnit(unit: Unit, io: UnitIo): Promise<UnitResult> {
  const { signal, matrixLoops } = io;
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
    for await (const piece of piecesOf(unit, files, { signal, matrixLoops, keepOriginals: true }, result)) {
      const next = digester.digest(piece);
      digest = digest ? joinDigests(digest, next) : next;
      const bytes = await encodedPart(piece);
      result.bytes += bytes.length;
      storing = true;
      if (puts.length === MOST_PUTS) result.slots.push(await (puts.shift() as Promise<number>));
      const put = io.put(bytes);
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
    return { ...result, digest: digest && packDigest(digest, unit.wanted.columns) };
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
