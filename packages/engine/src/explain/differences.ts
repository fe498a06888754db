import type { Difference } from '@pfkmeans/shared/api/evaluation';
import type { Context } from '../space/context.js';
import { type CellSample, readCells } from './cell-sample.js';
import { barFor } from './chance.js';
import { compareCategories, compareNumbers, type Finding } from './compare-column.js';
import { DIFFERENCES } from './limits.js';
import type { Subject } from './subject.js';

type Placed = Finding & { column: number };

const excessOf = ({ share, overallShare }: Finding): number => share - overallShare;

/** The largest few of each cluster. The sort is stable, so ties go to the first column. */
function largestOf(findings: Placed[], k: number): Placed[][] {
  const lists = Array.from({ length: k }, (): Placed[] => []);
  for (const finding of findings.toSorted((a, b) => excessOf(b) - excessOf(a))) {
    const list = lists[finding.cluster];
    const ofColumn = list.filter(({ column }) => column === finding.column).length;
    if (list.length < DIFFERENCES.most && ofColumn < DIFFERENCES.mostOfColumn) list.push(finding);
  }
  return lists;
}

/** How each cluster differs in these columns by more than chance would give, and the columns in which none does. */
export async function differencesOf(
  context: Context,
  subject: Subject,
  sample: CellSample,
  columns: number[],
): Promise<{ differences: Difference[][]; alike: number[] }> {
  const k = subject.final.counts.length;
  const findings: Placed[] = [];
  let tests = 0;
  for (const column of columns) {
    const { name, type } = subject.table.columns[column];
    const compare = type === 'text' ? compareCategories : compareNumbers;
    const comparison = compare(sample, k, name, sample.cellsOf(column));
    tests += k * comparison.tests;
    // The bar only gets harder, so what fails it now need not be kept.
    const bar = barFor(tests);
    for (const finding of comparison.findings) if (finding.logP < bar) findings.push({ ...finding, column });
    await context.yieldTurn();
  }
  const bar = barFor(tests);
  const real = findings.filter(({ logP }) => logP < bar);
  const lists = largestOf(real, k);
  const unread = lists
    .flat()
    .flatMap(({ difference, example = 0, column }) =>
      difference.kind === 'category' ? { difference, row: example, column } : [],
    );
  for (const [i, text] of (await readCells(subject, unread)).entries()) unread[i].difference.category = text;
  const differing = new Set(real.map(({ column }) => column));
  return {
    differences: lists.map((list) => list.map(({ difference }) => difference)),
    alike: columns.filter((column) => !differing.has(column)),
  };
}
