// One run of an import, in a process of its own. run-import.ts is the master's side.

import { setTimeout as sleep } from 'node:timers/promises';
import { recordedColumns } from '@pfkmeans/engine/schema/looks';
import { agreeTable, type UnitResult } from '@pfkmeans/ingest/import/agree-table';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import type { PfkError } from '@pfkmeans/shared/api/errors';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import type { Sources } from '@pfkmeans/shared/objects/sources';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { UnitHost } from '@pfkmeans/shared/tasks/units';
import { ImportTally } from '../imports/import-tally.js';
import { Journal, type Pages } from '../imports/journal.js';
import { requireUnchanged } from '../imports/source-changes.js';
import { unitSender } from '../imports/unit-sender.js';
import type { ImportChanges, ImportRecord } from '../jobs/catalog.js';
import { type Reach, reachReaders } from '../scheduler/reach.js';
import { patiently, scoped } from '../scheduler/retry.js';
import type { RemoteLog } from './remote.js';
import { openRemoteLog } from './remote.js';

export interface ImportOrder {
  record: ImportRecord;
  /** The master's `--allow-source`. */
  allowed: string[];
  reach: Reach;
  pages: Pages;
  slots: UnitHost['slots'];
  /** The run then writes its journal, and rejects. */
  handBack: AbortSignal;
  report(changes: ImportChanges): Promise<void>;
  log: RemoteLog;
}

export interface ImportOutcome {
  table: Omit<TableInfo, 'columns'> & { columnsJson: string; slots: number[]; bytes: number };
  progress: ImportRecord['progress'];
}

const PROGRESS_MS = 400;
/** How long a run that is handed back waits for its last page to be stored. */
const LAST_PAGE_MS = 1000;

/** A process serves one master, so its prefixes never change and its connections can last. */
let opened: Sources | undefined;

/** Lists the files, has the workers read them, and agrees the table. No partition comes here. */
export async function planImport(order: ImportOrder, ended: AbortSignal): Promise<ImportOutcome> {
  const { id: importId, attempt, datasetId, store, sources: urls, options } = order.record;
  opened ??= allowedSources(order.allowed);
  const sources = opened;
  const log = openRemoteLog(order.log);
  const tally = new ImportTally(order.record.progress);
  const signal = AbortSignal.any([ended, order.handBack]);
  function onAway({ message }: PfkError): void {
    if (!tally.away) log.warn(`The import waits: ${message}`);
    tally.away = true;
  }
  const list = () => patiently(() => listSources(sources, urls, signal), onAway, signal);
  const journal = new Journal({
    count: order.pages.count,
    get: (index) => patiently(() => order.pages.get(index), onAway, signal),
    put: (index, page) => patiently(() => order.pages.put(index, page), onAway, signal),
  });
  const reporter = setInterval(() => order.report(tally.changes()).catch(() => {}), PROGRESS_MS);

  async function agree(scope: AbortSignal): Promise<ImportOutcome> {
    // Another master may have accepted it.
    await sources.check(urls);
    const { files, notes } = await journal.listing(list);
    tally.listed(files);
    const checkSources = () =>
      patiently(() => requireUnchanged(files, { sources, urls }, signal), onAway, signal);
    const units = unitSender(await reachReaders(order.reach), { log, onAway, checkSources });
    const agreeing = agreeTable(files, options, {
      run: (unit, stop) =>
        tally.during(async (progress) => {
          const host = { slots: order.slots, progress };
          return (await units.run({ importId, attempt, datasetId, store, unit, host }, stop)) as UnitResult;
        }),
      notes,
      width: units.width,
      journal: (entry) => journal.add(entry),
      replay: journal.replay(),
      onProgress: (settled) => tally.settle(settled),
      signal: scope,
    });
    const { table, slots, bytes } = await Promise.race([agreeing, journal.keepWriting(scope)]);
    await checkSources();
    const { columns: _, ...rest } = table;
    const progress = { ...tally.progress, rows: table.rows, bytes: tally.progress.totalBytes };
    return {
      table: { ...rest, columnsJson: JSON.stringify(recordedColumns(table)), slots, bytes },
      progress,
    };
  }

  try {
    return await scoped(signal, agree);
  } finally {
    clearInterval(reporter);
    await order.report(tally.changes()).catch(() => {});
    if (order.handBack.aborted && !ended.aborted)
      await Promise.race([journal.write().catch(() => {}), sleep(LAST_PAGE_MS)]);
  }
}
