/**
 * The master's share of an import. Workers read units side by side, each on a guess at what the rows before it will
 * show. Their results are checked and added up here in the order of the table, which so is that of `ingest`.
 */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import type { FolderNotes } from '@pfkmeans/shared/table/files';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { checkReadOptions } from '../read-table.js';
import { Agreement } from './agreement.js';
import { decodeEntry, encodeEntry } from './journal.js';
import { Plan } from './plan.js';
import { Schedule } from './schedule.js';
import type { Unit, UnitResult } from './unit.js';

export type { Unit, UnitResult };

export interface ImportWork {
  /** Runs `readUnit` on some worker, and again if that is lost. It must end soon after `signal` is aborted. */
  run(unit: Unit, signal: AbortSignal): Promise<UnitResult>;
  /** How many units are worth having under way now. */
  width(): number;
  /** Gets settled work, in order. What `replay` has given does not come again. */
  journal(entry: Uint8Array): void;
  /**
   * The first entries of an earlier run on the same files and options, whose work is then not done again. One that
   * cannot be read or does not follow on is passed over, so later runs may add their entries to the same list.
   */
  replay?: AsyncIterable<Uint8Array>;
  /** What is settled: rows, and bytes of the files. */
  onProgress(progress: { rows: number; bytes: number; totalBytes: number }): void;
  /** Of the listing that gave the files. */
  notes?: FolderNotes;
  signal?: AbortSignal;
  /** As in `ReadControl`. */
  partitionBytes?: number;
}

/** How often `width` is asked while no unit ends, so that a new worker gets work. */
const POLL_MS = 1000;

/** `slots[i]` holds partition i, and `bytes` is the size of all partitions. No unit is under way when it ends. */
export async function agreeTable(
  files: SourceFile[],
  options: ReadOptions,
  work: ImportWork,
): Promise<{ table: TableInfo; slots: number[]; bytes: number }> {
  const { signal, partitionBytes } = work;
  signal?.throwIfAborted();
  checkReadOptions(options);
  const agreement = new Agreement(files, options, work.notes);
  const plan = new Plan(files, { options, partitionBytes }, agreement);
  const report = () =>
    work.onProgress({
      rows: agreement.summary.rows,
      bytes: agreement.bytesRead,
      totalBytes: plan.totalBytes,
    });

  for await (const entry of work.replay ?? []) {
    signal?.throwIfAborted();
    const settled = decodeEntry(entry);
    if (settled && agreement.isNext(settled.span)) agreement.take(settled);
  }
  report();

  let wake = () => {};
  const onChange = () => wake();
  const schedule = new Schedule(plan, agreement, (unit, stop) => work.run(unit, stop), onChange);
  const poll = setInterval(onChange, POLL_MS);
  signal?.addEventListener('abort', onChange);
  try {
    for (;;) {
      signal?.throwIfAborted();
      for (let settled = schedule.settleNext(); settled; settled = schedule.settleNext()) {
        work.journal(encodeEntry(settled));
        report();
      }
      if (agreement.done) return { table: agreement.table(), slots: agreement.slots, bytes: agreement.bytes };
      if (schedule.failure) throw schedule.failure.error;
      signal?.throwIfAborted();
      await new Promise<void>((resolve) => {
        wake = resolve;
        schedule.fill(Math.max(1, work.width()));
      });
    }
  } finally {
    clearInterval(poll);
    signal?.removeEventListener('abort', onChange);
    await schedule.close();
  }
}
