/**
 * Setting up a prediction costs as much as fifty rows do. So tables of one row, which programs send by the
 * thousand, go through it together wherever that cannot change any answer.
 */
import type { PredictResult, RowClusters } from '@pfkmeans/shared/api/result';
import { gatherLabels } from '../space/labels.js';
import type { Predicting } from './predict.js';

export interface Predicted {
  result: PredictResult;
  clusters: RowClusters;
  /** Set if `clusters` are those of many tables, and only this row is its own. */
  row?: number;
}

/** Equal for rows with the same columns and types. Undefined if the rows around it could settle how a cell is read. */
function shapeOf(row: unknown): string | undefined {
  if (typeof row !== 'object' || row === null) return undefined;
  let types = Array.isArray(row) ? '[' : '{';
  for (const cell of Object.values(row)) {
    const type = typeof cell;
    // Text with a digit may be an amount or a date, in one notation or another.
    if (type === 'object' || (type === 'string' && /\p{N}/u.test(cell))) return undefined;
    types += type[0];
  }
  return types + JSON.stringify(Object.keys(row));
}

/** For each table, just what `predict` gives for it alone, or the error that it throws. */
export async function predictEach(
  tables: object[][],
  predict: (rows: object[]) => Predicting,
): Promise<(Predicted | Error)[]> {
  const answers = new Array<Predicted | Error>(tables.length);

  async function run(rows: object[]): Promise<Predicted & { isRemarkable: boolean }> {
    const predicting = predict(rows);
    const [clusters, { result, hasOutlyingValues }] = [await gatherLabels(predicting.batches), predicting];
    return {
      result,
      clusters,
      isRemarkable: hasOutlyingValues || result.warnings.length > 0 || result.rows !== rows.length,
    };
  }

  /** What is to be said of one row may go unsaid or be miscounted among others, so a group with such a row is halved. */
  async function answer(group: number[]): Promise<void> {
    const all = await run(group.flatMap((at) => tables[at])).catch((error: Error) => error);
    if (group.length === 1) answers[group[0]] = all;
    else if (all instanceof Error || all.isRemarkable) {
      await answer(group.slice(0, group.length >> 1));
      await answer(group.slice(group.length >> 1));
    } else {
      const result = { ...all.result, rows: 1 };
      for (let row = 0; row < group.length; row++)
        answers[group[row]] = { result, clusters: all.clusters, row };
    }
  }

  const groups = new Map<string | number, number[]>();
  for (const [at, rows] of tables.entries()) {
    const key = (rows.length === 1 && tables.length > 1 && shapeOf(rows[0])) || at;
    if (!groups.get(key)?.push(at)) groups.set(key, [at]);
  }
  for (const group of groups.values()) await answer(group);
  return answers;
}

/** As the API gives it. */
export function predictionJson({ result, clusters: { labels, distances, details }, row }: Predicted) {
  const own = <Value>(all: ArrayLike<Value>): Value[] => (row === undefined ? Array.from(all) : [all[row]]);
  return {
    labels: own(labels),
    distances: own(distances),
    details: details && {
      secondCluster: own(details.secondCluster),
      confidence: own(details.confidence),
      outlierScore: own(details.outlierScore),
      outlier: own(details.outlier).map(Boolean),
      outlierReason: own(details.outlierReason),
    },
    rows: result.rows,
    skippedRows: result.skippedRows,
    names: result.names,
    warnings: result.warnings,
  };
}
