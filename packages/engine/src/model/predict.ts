import type { Model } from '@pfkmeans/shared/api/model';
import type { LabelBatch, PredictResult, Progress, RowClusters } from '@pfkmeans/shared/api/result';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import { requireNorms } from '../details/details.js';
import { cutWarning, embedColumn } from '../plan/embed-texts.js';
import { gatherLabels, labelsOf, noLabels } from '../space/labels.js';
import { openSpace, type RunTask, tasksOn } from '../space/space.js';
import { makeSpans } from '../space/view.js';
import { CellCheck } from './cell-check.js';
import { FarValues } from './far-values.js';
import { matchColumns } from './match-columns.js';
import { type LinedUp, prepared } from './prepared.js';
import { type knownBy, readingWarnings } from './reading.js';
import { isLacking, type Loaded } from './stored-form.js';

export interface PredictControl {
  local: LocalEngine;
  signal?: AbortSignal;
  details?: boolean;
  /** Of a sentence model. */
  onProgress?(progress: Progress): void;
  /** Told at once of a download that the model file causes. Without it, that is among the warnings. */
  onNotice?(notice: string): void;
}

/** Reads the new rows. The first batch must name every column, and `knownNames` mark a row as the header. */
export type ReadRows = (
  wanted: ReturnType<typeof knownBy> & { allColumns: true; everyRow?: true },
) => AsyncGenerator<Batch, TableInfo>;

export interface PredictedBatch extends LabelBatch {
  /** What to call the columns: their own names, or else the model's. */
  names: string[];
  /** Just these rows. */
  rows: Batch;
}

export interface Predicting {
  /** To be read once. The table is read only as fast as these are taken. */
  batches: AsyncIterable<PredictedBatch>;
  /** Whether they have details. */
  details: boolean;
  /** Complete once the batches have ended. */
  result: PredictResult;
  /** Likewise. */
  table?: TableInfo;
  /** Likewise: whether a warning is of values far outside the fit's. */
  hasFarValues?: boolean;
  /** Likewise: whether any value lies so far out that it would be warned of among fewer rows. */
  hasOutlyingValues?: boolean;
}

/** A partition whose rows have just been given their clusters. */
export interface Placed extends Pick<PredictedBatch, 'names' | 'rows'> {
  loaded: Loaded;
  clusters: RowClusters;
  /** Runs tasks on its rows, which are numbered from 0. */
  run: RunTask;
}

/** Looks at each partition in turn. It takes any table that has one of the model's columns. */
export type Inspector = (placed: Placed) => Promise<void>;

/** What is to be said of all partitions together. */
interface Remarks {
  warnings: Set<string>;
  /** By the name of a column, its texts that are longer than the sentence model reads. */
  cut: Map<string, number>;
  notices: Set<string>;
}

async function embedTexts(
  run: RunTask,
  { start, partition: { rows } }: Batch,
  { blocks }: Loaded,
  { onProgress, onNotice }: PredictControl,
  { cut, notices, warnings }: Remarks,
): Promise<void> {
  for (const { source } of blocks) {
    if (source.kind !== 'text' || !source.sentenceModel || isLacking(source)) continue;
    const { name, revision } = source.sentenceModel;
    const notice = `The model file names the sentence model ${name} (commit ${revision}), which is fetched from Hugging Face.`;
    const found = await embedColumn(run, source, source.sentenceModel, rows, (progress) => {
      if (progress.phase !== 'download') return onProgress?.({ phase: 'embed', done: start + progress.done });
      if (!onNotice) warnings.add(notice);
      else if (!notices.has(notice)) onNotice(notice);
      notices.add(notice);
      onProgress?.(progress);
    });
    if (found.cut > 0) cut.set(source.name, (cut.get(source.name) ?? 0) + found.cut);
  }
}

/** The fit's own tasks, on one partition in this process. */
async function labelPartition(
  batch: Batch,
  linedUp: LinedUp,
  control: PredictControl,
  remarks: Remarks,
  inspect: (clusters: RowClusters, run: RunTask) => Promise<void> | undefined,
): Promise<RowClusters> {
  const { partition } = batch;
  const { loaded } = linedUp;
  const { local, signal, details } = control;
  const standard = details ? linedUp.standard() : undefined;
  const { rows } = partition;
  const view = linedUp.viewOf(rows);
  const executor = local.executorFor(partition);
  try {
    const placement = { executor, jobId: view.id, spans: makeSpans([rows]), signal };
    await embedTexts(tasksOn(view, placement), batch, loaded, control, remarks);
    const space = await openSpace(view, placement);
    const isEmpty = space.rows === 0;
    for (const warning of isEmpty ? [] : (await space.run('load', {})).warnings)
      remarks.warnings.add(warning);
    const clusters = isEmpty
      ? noLabels(rows, standard !== undefined)
      : await gatherLabels(labelsOf(space, loaded.rule, standard));
    await inspect(clusters, space.run);
    return clusters;
  } finally {
    executor.release(view.id);
  }
}

function skippedWarning(
  { version, distance, missing, donors, scale }: Model,
  { rows, skippedRows }: PredictResult,
): string {
  const zero = `being 0 in every column${version === 1 && scale === 'none' ? '' : ' after scaling'}, which gives no direction`;
  const causes = [
    ...(missing === 'skip' ? [donors ? 'having no value in any column in use' : 'lacking a value'] : []),
    ...(distance === 'cosine' ? [zero] : []),
  ];
  return `Skipped ${skippedRows} of ${rows + skippedRows} rows, for ${causes.join(' or for ')}.`;
}

/** Gives each row of a table the cluster that a model's rule sends it to, one partition at a time. */
export function predictTable(
  model: Model,
  readRows: ReadRows,
  control: PredictControl,
  inspector?: Inspector,
): Predicting {
  const result: PredictResult = {
    rows: 0,
    skippedRows: 0,
    ...(model.names && { names: model.names }),
    warnings: [],
  };
  const { details = false } = control;
  if (details) requireNorms(model);

  async function* batches(): AsyncGenerator<PredictedBatch> {
    async function* read() {
      predicting.table = yield* readRows({
        ...prepared(model).known,
        allColumns: true,
        ...(!inspector && { everyRow: true }),
      });
    }
    const remarks: Remarks = { warnings: new Set(), cut: new Map(), notices: new Set() };
    let linedUp: LinedUp | undefined;
    let check: CellCheck | undefined;
    let far: FarValues | undefined;
    for await (const batch of read()) {
      linedUp ??= prepared(model).linedUpWith(batch, inspector && []);
      const { match, loaded, fenced } = linedUp;
      check ??= new CellCheck(loaded, match.names);
      check.add(batch);
      far ??= new FarValues(model, fenced, match.names);
      far.add(batch);
      const known = { rows: batch, names: match.names, loaded };
      const found = await labelPartition(batch, linedUp, control, remarks, (clusters, run) =>
        inspector?.({ ...known, clusters, run }),
      );
      const skipped = found.labels.reduce((count, label) => count + Number(label < 0), 0);
      result.skippedRows += skipped;
      result.rows += found.labels.length - skipped;
      yield { ...found, start: batch.start, names: match.names, rows: batch };
    }
    const { table } = predicting;
    let match = linedUp?.match;
    // A header with no rows must still have the model's columns.
    if (table && table.columns.length > 0)
      match ??= matchColumns(model, { ...table, names: table.columns.map(({ name }) => name) });
    if (table?.files) result.files = table.files;
    const ofFar = far?.warnings() ?? [];
    predicting.hasOutlyingValues = far?.hasAny;
    predicting.hasFarValues = ofFar.length > 0;
    result.warnings = result.warnings.concat(
      table?.warnings ?? [],
      match?.warning ?? [],
      match && table ? readingWarnings(model, match.positions, table) : [],
      ofFar,
      check?.warnings() ?? [],
      result.skippedRows > 0 ? skippedWarning(model, result) : [],
      [...remarks.cut].map(([name, count]) => cutWarning(name, count)),
      [...remarks.warnings],
    );
  }
  const predicting: Predicting = { batches: batches(), details, result };
  return predicting;
}
