/** Gives the text columns of a schema what their encoder must learn from the rows. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { blockOf, type Column } from '../encoders/encoders.js';
import type { Schema } from '../schema/schema.js';
import type { Context } from '../space/context.js';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import { LEARN_TEXT, sampleOfTexts } from '../text/learn.js';
import { TEXT } from '../text/limits.js';
import { cutWarning, embedColumn, openSentenceModel } from './embed-texts.js';

type TextColumn = Extract<Column, { kind: 'text' }>;

/** With the rows in which it has a value. */
type Learnt = { source: TextColumn; rows: number };

async function withSentenceModel(
  context: Context,
  dataset: Dataset,
  unlearnt: TextColumn,
  placement: Placement,
  name: string,
): Promise<Learnt> {
  const view = wholeView(dataset);
  const run = tasksOn(view, placement);
  const onOneWorker = tasksOn(view, { ...placement, spans: placement.spans.slice(0, 1) });
  const { longest, ...opened } = await context.once('sentence model', () =>
    openSentenceModel(onOneWorker, name, context.progress),
  );
  const source = { ...unlearnt, ...opened };
  const { cut, gaps } = await embedColumn(run, source, opened.sentenceModel, dataset.rows, context.progress);
  if (cut > 0) context.warn(cutWarning(source.name, cut, longest));
  context.progress({ phase: 'prepare', done: 0 });
  return { source, rows: dataset.rows - gaps };
}

async function withWordVectors(
  context: Context,
  dataset: Dataset,
  source: TextColumn,
  placement: Placement,
): Promise<Learnt> {
  const { column } = source;
  const name = JSON.stringify(source.name);
  const { dropped, ...learnt } = await context.once(`text/${column}`, async () => {
    const run = tasksOn(wholeView(dataset), placement);
    const texts = await sampleOfTexts(
      run,
      column,
      dataset.rows,
      dataset.rows - dataset.columns[column].missing,
    );
    return context.step(LEARN_TEXT, { texts });
  });
  if (learnt.axes === 0)
    throw new PfkError(
      'no_numeric_columns',
      `Column ${name} cannot be clustered as text: it holds no words that say anything.`,
    );
  if (dropped > 0)
    context.warn(
      `The vocabulary of column ${name} is limited to its ${TEXT.mostTerms} commonest words, so ${dropped} rarer ones do not count.`,
    );
  const known = { ...source, ...learnt };
  const { rows } = await tasksOn(makeView(dataset, blockOf(known, 'skip').features), placement)('range', {});
  return { source: known, rows };
}

function unknownWarning({ name, sentenceModel }: TextColumn, count: number): string {
  const texts = count === 1 ? '1 text' : `${count} texts`;
  const rule = sentenceModel
    ? 'Such a cell holds only blanks or control characters.'
    : 'A word is known if it is in at least two texts, and is no number or filler such as "the".';
  return `${texts} of column ${JSON.stringify(name)} ${count === 1 ? 'has' : 'have'} no known word, and ${count === 1 ? 'counts' : 'count'} as missing. ${rule}`;
}

/** A text with no known word becomes a gap of its column. */
export async function learnTexts(
  context: Context,
  dataset: Dataset,
  schema: Schema,
  placement: Placement,
): Promise<Schema> {
  const { embed } = context.options;
  const used = [...schema.used];
  if (embed && !used.some(({ kind }) => kind === 'text'))
    throw new PfkError(
      'invalid_option',
      'There is no free text for the sentence model to read. Leave embed out, or take a column for text with --kind COLUMN=text.',
    );
  for (const [at, unlearnt] of used.entries()) {
    if (unlearnt.kind !== 'text') continue;
    const { source, rows } = await (embed
      ? withSentenceModel(context, dataset, unlearnt, placement, embed)
      : withWordVectors(context, dataset, unlearnt, placement));
    used[at] = source;
    const unknown = dataset.rows - rows - dataset.columns[source.column].missing;
    if (unknown === 0) continue;
    const warning = unknownWarning(source, unknown);
    if (context.options.missing === 'error')
      throw new PfkError('missing_value', `${warning} Set missing to auto, skip or mean to go on.`);
    context.warn(warning);
  }
  return { ...schema, used };
}
