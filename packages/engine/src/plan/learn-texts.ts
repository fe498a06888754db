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

type TextColumn = Extract<Column, { kind: 'text' }>;

async function withWordVectors(
  context: Context,
  dataset: Dataset,
  source: TextColumn,
  placement: Placement,
): Promise<TextColumn> {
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
  return { ...source, ...learnt };
}

function unknownWarning(name: string, count: number): string {
  const texts = count === 1 ? '1 text' : `${count} texts`;
  return `${texts} of column ${JSON.stringify(name)} ${count === 1 ? 'has' : 'have'} no known word, and ${count === 1 ? 'counts' : 'count'} as missing. A word is known if it is in at least two texts, and is no number or filler such as "the".`;
}

/** A text with no known word becomes a gap of its column. */
export async function learnTexts(
  context: Context,
  dataset: Dataset,
  schema: Schema,
  placement: Placement,
): Promise<Schema> {
  const used = [...schema.used];
  for (const [at, unlearnt] of used.entries()) {
    if (unlearnt.kind !== 'text') continue;
    const source = await withWordVectors(context, dataset, unlearnt, placement);
    used[at] = source;
    const { rows } = await tasksOn(makeView(dataset, blockOf(source, 'skip').features), placement)(
      'range',
      {},
    );
    const unknown = dataset.rows - rows - dataset.columns[source.column].missing;
    if (unknown === 0) continue;
    const warning = unknownWarning(source.name, unknown);
    if (context.options.missing === 'error')
      throw new PfkError('missing_value', `${warning} Set missing to auto, skip or mean to go on.`);
    context.warn(warning);
  }
  return { ...schema, used };
}
