import type { ClusterProfile, Difference, Evaluation, TypicalRow } from '@pfkmeans/shared/api/evaluation';
import type { Located } from '../encoders/encoders.js';
import { otherColumnsOf } from '../schema/other-columns.js';
import type { Context } from '../space/context.js';
import { type CellSample, drawCellSample, uniqueTexts } from './cell-sample.js';
import { effectiveRows } from './chance.js';
import { differencesOf, totalsOf } from './differences.js';
import { lackingIn, lackingWarnings } from './lacking.js';
import { SAMPLE, TOPICS, TYPICAL } from './limits.js';
import { type Described, type Naming, namingOf } from './name-columns.js';
import { fitToShapes, withMedians } from './name-shapes.js';
import { nameOf, type Word, wordsOf } from './name-words.js';
import { tellApart } from './namesakes.js';
import type { Outlines } from './outlines.js';
import type { Subject } from './subject.js';
import { type Topics, topicColumns, topicNames, topicsOf } from './topics.js';
import { centralRows, isDistinct, typicalRowsOf } from './typical-rows.js';

type Name = Required<Pick<ClusterProfile, 'name' | 'namedBy'>>;

/** The lists are by cluster. */
export interface Explanation {
  names: Name[];
  typicalRows: TypicalRow[][];
  differences: Difference[][];
  /** Where texts name the clusters. */
  texts?: Topics['profiles'];
  sources: Pick<Evaluation, 'nameColumn' | 'otherColumns' | 'topics'>;
  warnings: string[];
}

/** The columns to try for the rows' names, those to compare across the clusters, and how many more of these there are. */
function rolesOf({ table, plan }: Subject): { naming: number[]; compared: number[]; omitted: number } {
  const { texts, codes, comparable: all } = otherColumnsOf(table, plan);
  const comparable = all.filter((column) => !plan.captions?.texts.includes(column));
  const compared = comparable.slice(0, SAMPLE.mostColumns).sort((a, b) => a - b);
  // A column that is drawn anyway costs nothing to try.
  const tried = texts.filter((column, i) => i < TYPICAL.mostCandidates || compared.includes(column));
  const naming = [...tried, ...codes.slice(0, TYPICAL.mostCandidates)];
  return { naming, compared, omitted: comparable.length - compared.length };
}

/** How many rows each cluster is worth as evidence. Unequal weights make that fewer than it has. */
function evidenceOf({ plan, final }: Subject, sample?: CellSample): Float64Array {
  if (plan.weight === undefined || !sample) return final.counts;
  const { weights, squares } = totalsOf(sample, final.counts.length, sample.ids.keys());
  return weights.map((weight, cluster) => effectiveRows(weight, squares[cluster]) / sample.rates[cluster]);
}

/** The measures that a feature speaks for. */
function measureNames({ columns }: Naming, j: number): string[] {
  const { measures, firstFeature } = columns[j].block;
  return (columns[j].kind === 'joint' ? measures : [measures[j - firstFeature]]).map(({ name }) => name);
}

async function namesOf(
  context: Context,
  naming: Naming,
  topics?: Topics,
  outlines?: Outlines,
): Promise<{ worded: Name[]; warnings: string[] }> {
  const words: Word[][] = [];
  const lacking: Located[][] = [];
  for (const cluster of naming.shares.keys()) {
    lacking.push(lackingIn(naming, cluster));
    words.push(wordsOf(naming, cluster, lacking[cluster]));
    await context.yieldTurn();
  }
  if (outlines) fitToShapes(naming, outlines, words);
  else tellApart(naming, words);
  const hasOthers = naming.columns.some(({ isAxis }) => !isAxis);
  const named = topics && topicNames(topics.terms, words, hasOthers);
  const worded = words.map((own, cluster) => ({
    name: named?.[cluster].name ?? nameOf(own),
    namedBy: [
      ...((named?.[cluster].hasTerms && topics?.source.columns) || []),
      ...new Set(own.flatMap(({ columns }) => columns).flatMap((j) => measureNames(naming, j))),
    ],
  }));
  return { worded, warnings: lackingWarnings(naming, lacking) };
}

/** A single row of which nothing can be said for sure is best known by itself. */
function orItsRow(name: Name, [only]: TypicalRow[]): Name {
  if (name.namedBy.length > 0 || !only) return name;
  return { ...name, name: `only ${only.name ?? `row ${only.row}`}` };
}

/** What lets a person say what each cluster is. */
export async function explain(
  context: Context,
  subject: Subject,
  described: Described,
  outlines?: Outlines,
): Promise<Explanation> {
  const { table, plan, final } = subject;
  const roles = rolesOf(subject);
  const unique = await uniqueTexts(subject, [...roles.naming, ...roles.compared]);
  const comparable = final.counts.length > 1 ? roles.compared.filter((column) => !unique.has(column)) : [];
  const drawn = [...new Set([...roles.naming.filter((column) => !unique.has(column)), ...comparable])];
  const needsSample = drawn.length > 0 || plan.weight !== undefined;
  const sample = needsSample ? await drawCellSample(context, subject, drawn) : undefined;

  const byMeans = await namingOf(subject, described, evidenceOf(subject, sample));
  const naming = outlines ? withMedians(byMeans, outlines) : byMeans;
  const hasTexts = topicColumns(subject).length > 0;
  const central =
    outlines && !hasTexts
      ? []
      : await centralRows(subject, described, hasTexts ? TOPICS.centralRows : TYPICAL.rows);
  const topics = hasTexts ? await topicsOf(context, subject, central) : undefined;
  const { worded, warnings } = await namesOf(context, naming, topics, outlines);
  const distinct = roles.naming.filter(
    (column) => unique.has(column) || (sample && isDistinct(sample, column)),
  );
  const typical = Array.from(final.counts, (_, cluster) =>
    outlines ? (outlines.shapes[cluster]?.typical ?? []) : central[cluster].slice(0, TYPICAL.rows),
  );
  const { typicalRows, nameColumn } = await typicalRowsOf(subject, typical, distinct);
  const names = worded.map((name, cluster) =>
    final.counts[cluster] === 1 ? orItsRow(name, typicalRows[cluster]) : name,
  );
  const named = { ...(nameColumn !== undefined && { nameColumn }), ...(topics && { topics: topics.source }) };
  const found = { names, typicalRows, texts: topics?.profiles, warnings };
  const compared = comparable.filter((column) => table.columns[column].name !== nameColumn);
  if (!sample || compared.length === 0) return { ...found, differences: names.map(() => []), sources: named };

  const { differences, alike } = await differencesOf(context, subject, sample, compared);
  const otherColumns = {
    columns: compared.map((column) => table.columns[column].name),
    alike: alike.map((column) => table.columns[column].name),
    omittedColumns: roles.omitted,
    rows: sample.ids.length,
    sampled: sample.rates.some((rate) => rate < 1),
  };
  return { ...found, differences, sources: { ...named, otherColumns } };
}
