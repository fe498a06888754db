/** Gathers small files that are twins of the one before into runs, each of which is read as one table. */
import { type FileTable, PARTITION_BYTES, type Piece, type Twins } from '../source/format.js';
import type { Origin } from '../source/source.js';

/** A larger file takes longer to parse than to open. */
const MOST_FILE_BYTES = 1 << 19;

type Held = Origin & { bytes: Buffer };

/** A file to be read alone, or a run. */
export type Turn = { origin: Origin } | { table: FileTable };

async function* once(bytes: Buffer): AsyncGenerator<Uint8Array> {
  yield bytes;
}

async function hold(origin: Origin): Promise<Held> {
  const chunks: Uint8Array[] = [];
  if (!origin.readWhole) for await (const chunk of origin.open()) chunks.push(Buffer.from(chunk));
  const bytes = origin.readWhole?.() ?? Buffer.concat(chunks);
  const { name, about, allowance } = origin;
  return { name, about, allowance, bytes, open: () => once(bytes) };
}

function tableOf([{ name, about }, ...more]: Held[], piece: Piece): FileTable {
  async function* read() {
    yield piece;
    return piece;
  }
  return { name, about, isPart: false, more: more.map((file) => file.name), read };
}

/** Where the files cannot be read together, the cause is looked for in each half. */
function* turnsOf(files: Held[], twins: Twins): Generator<Turn> {
  if (files.length === 0) return;
  const { piece, odd = [] } = twins.read(files) ?? {};
  if (piece && odd.length === 0) return yield { table: tableOf(files, piece) };
  if (files.length === 1) return yield { origin: files[0] };
  let from = 0;
  for (const at of odd.length > 0 ? odd : [files.length >> 1]) {
    yield* turnsOf(files.slice(from, at), twins);
    if (odd.length > 0) yield { origin: files[at] };
    from = at + Math.sign(odd.length);
  }
  yield* turnsOf(files.slice(from), twins);
}

/** The files in order. `latest` gives the twins of the last one that was read alone and could have any. */
export async function* inRuns(
  origins: Iterable<Origin> | AsyncIterable<Origin>,
  latest: () => Twins | undefined,
  partitionBytes = PARTITION_BYTES,
): AsyncGenerator<Turn> {
  let run: { files: Held[]; bytes: number; about: string; twins: Twins } | undefined;
  for await (const origin of origins) {
    const twins = run?.twins ?? latest();
    const held =
      twins && origin.file && origin.file.size <= Math.min(MOST_FILE_BYTES, partitionBytes)
        ? await hold(origin)
        : undefined;
    const fits = twins && held && twins.fits(held.bytes);
    const about = JSON.stringify(origin.about ?? null);
    if (run && (!fits || run.about !== about || run.bytes + held.bytes.length > partitionBytes)) {
      yield* turnsOf(run.files, run.twins);
      run = undefined;
    }
    if (fits) {
      run ??= { files: [], bytes: 0, about, twins };
      run.files.push(held);
      run.bytes += held.bytes.length;
    } else yield { origin: held ?? origin };
  }
  if (run) yield* turnsOf(run.files, run.twins);
}
