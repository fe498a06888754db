import { addSkipped } from '@pfkmeans/shared/table/files';
import { firstPieceOf, JoinedFiles } from '../columns/joined-files.js';
import { Rewrites } from '../columns/rewrites.js';
import { readStretch } from '../formats/splitters.js';
import { tablesOf } from '../formats/tables.js';
import type { Piece, ReadContext } from '../source/format.js';
import { addHeeded, type Heeded } from '../source/heeded.js';
import type { ReadControl } from '../source/input.js';
import { checkUnpacked } from '../source/limits.js';
import type { Unit, UnitResult } from './unit.js';
import { isSameShape } from './unit.js';
import type { UnitFiles } from './unit-files.js';

/** The unit has met a file whose columns depend on files that it does not have. */
export class NeedsLaterFiles extends Error {}

/** A unit's pieces as they are to be stored. All else that it finds goes into `result`. */
export async function* piecesOf(
  unit: Unit,
  opener: UnitFiles,
  control: ReadControl,
  result: UnitResult,
): AsyncGenerator<Piece> {
  const { work, files, named, shape } = unit;
  const context = contextOf(unit, control, result);
  const joined = new JoinedFiles(context, named, shape.joined);
  const rewrites = new Rewrites(context, shape);

  async function* joinedPieces(): AsyncGenerator<Piece> {
    if (work.kind === 'stretch') {
      const [{ name, size, about }] = files;
      const unpacksTo = (bytes: number) => checkUnpacked(name, bytes, size);
      const file = { name, unpacksTo, file: await opener.open(files[0]) };
      const prove = (proof: unknown) => result.events.push({ proof });
      yield* joined.read({
        name,
        about,
        isPart: false,
        read: () => readStretch(work.format, work.task, file, context, prove),
      });
      return;
    }
    for await (const table of tablesOf(opener.origins(files), context)) {
      const read = yield* joined.read(work.kind === 'probe' ? firstPieceOf(table) : table);
      if (!result.rest) joined.end(table, read);
      if (work.kind === 'probe' && read.rows > 0) return;
    }
  }

  for await (const raw of joinedPieces()) {
    const piece = rewrites.read(raw);
    if (work.kind !== 'probe') yield piece;
  }
  const after = { ...rewrites.state, joined: joined.state };
  if (!isSameShape(shape, after)) result.shape = after;
  result.ended = joined.ended;
}

function contextOf(
  { work, options, partitionBytes }: Unit,
  control: ReadControl,
  result: UnitResult,
): ReadContext {
  const warn = (message: string) => result.events.push(message);
  const context: ReadContext = { ...control, options, partitionBytes, threads: 1, warn };
  const heeded: Heeded = { formats: [], options: [] };
  result.heeded = heeded;
  context.heed = (more) => addHeeded(heeded, more);
  context.skip = ({ skipped, skippedCount }) => {
    result.skipped ??= { skippedCount: 0, skipped: [] };
    addSkipped(result.skipped, skipped, skippedCount);
  };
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
  return context;
}
