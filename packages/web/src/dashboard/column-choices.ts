/** What the run form shows of each column, and the options that make a fit do just that. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { Dataset } from './records.js';

export type ColumnOptions = Pick<FitOptions, 'columns' | 'exclude' | 'kinds' | 'columnWeights'>;

/** What the user has set of one column. `kind` is spelled as `--kind` takes it. */
export interface Change {
  ticked?: boolean;
  kind?: string;
  weight?: string;
}

/** How a fit would take a column. The kind is empty while the profile has yet to tell it. */
interface Reading {
  ticked: boolean;
  kind: string;
}

export interface ColumnChoice extends Reading {
  name: string;
  weight: string;
  /** Without any change. */
  usual: Reading;
  /** Why the profile leaves it out. */
  reason?: Profile['columns'][number]['reason'];
  /** The user has unticked it, or the profile has and a fit that recognises no kinds might take it. */
  mustExclude: boolean;
  /** The user has named its kind. */
  isKindGiven: boolean;
  /** Unless its kind is named, a fit takes some of its numbers for codes of a gap. */
  hasGapCodes: boolean;
}

export const kindName = (kind: string): string => kind.split(':', 1)[0];

/** The profile is that of a fit with `categorical` at `auto`. Under the other values, numbers are only numbers. */
export function columnChoices(
  dataset: Dataset,
  profile: Profile | undefined,
  categorical: FitOptions['categorical'],
  changes: ReadonlyMap<string, Change>,
  apart: string[],
): ColumnChoice[] {
  const columns = dataset.columns.flatMap(({ name, type: stored, looksLike, missing }, column) => {
    if (stored === 'empty' || apart.includes(name)) return [];
    // Numbers that are stored as text may be taken for text.
    const type = profile?.columns[column].type === 'text' ? 'text' : stored;
    const isMostlyEmpty = 2 * missing > dataset.rows;
    const guess: Partial<Profile['columns'][number]> = { reason: isMostlyEmpty ? 'mostly-empty' : undefined };
    const { used = !looksLike && !isMostlyEmpty, kind, reason, inFit } = profile?.columns[column] ?? guess;
    const plain = type === 'number' ? 'number' : 'category';
    const found = kind ?? (looksLike === 'date' ? 'date' : profile || !used ? plain : '');
    const isPlain =
      !looksLike &&
      kind !== 'text' &&
      (type === 'number' ? categorical !== 'auto' : categorical === 'onehot');
    const usual = { ticked: used && (categorical === 'auto' || isPlain), kind: isPlain ? plain : found };
    const change = changes.get(name);
    return {
      name,
      usual,
      reason,
      mustExclude: (isPlain && !used) || change?.ticked === false,
      isKindGiven: change?.kind !== undefined,
      hasGapCodes: !isPlain && kind === 'number' && (inFit?.missing ?? 0) > missing,
    };
  });
  // Free text is clustered where there is nothing else.
  if (!columns.some(({ usual }) => usual.ticked && usual.kind !== 'text'))
    for (const { usual } of columns) usual.ticked = usual.kind === 'text';
  return columns.map((own) => {
    const { ticked = own.usual.ticked, kind = own.usual.kind, weight = '' } = changes.get(own.name) ?? {};
    return { ...own, ticked, kind, weight };
  });
}

const AXES = ['latitude', 'longitude'];

/** The column, and if it is half of a place the other half: the first latitude goes with the first longitude. */
export function withPartner(choices: ColumnChoice[], choice: ColumnChoice): ColumnChoice[] {
  if (!AXES.includes(choice.kind)) return [choice];
  const halves = AXES.map((axis) => choices.filter(({ kind }) => kind === axis));
  const at = halves[AXES.indexOf(choice.kind)].indexOf(choice);
  return halves.flatMap((own) => own[at] ?? []);
}

/** Columns of these kinds are recognised by each other: the halves of a place, answers on one scale, and texts alone. */
function familyOf(kind: string): string | undefined {
  if (AXES.includes(kind)) return 'place';
  return kindName(kind) === 'ordered' || kind === 'text' ? kindName(kind) : undefined;
}

/**
 * Only what differs from the usual is sent, and no list of `columns`. So the other columns stay those that a default
 * brought in, which new rows may lack.
 */
export function columnOptions(choices: ColumnChoice[]): ColumnOptions {
  const isChanged = ({ ticked, kind, usual }: ColumnChoice) => ticked !== usual.ticked || kind !== usual.kind;
  const broken = new Set(choices.filter(isChanged).flatMap(({ usual }) => familyOf(usual.kind) ?? []));
  // Beside a column that is brought in, free text would be left out.
  if (choices.some(isChanged)) broken.add('text');
  const ticked = choices.filter((choice) => choice.ticked);
  const exclude = choices
    .filter((choice) => !choice.ticked && (choice.usual.ticked || choice.mustExclude))
    .map(({ name }) => name);
  const kinds = ticked
    .filter((choice) => isChanged(choice) || choice.isKindGiven || broken.has(familyOf(choice.kind) ?? ''))
    .map(({ name, kind }) => [name, kind || 'category']);
  const weights = ticked
    .filter(({ weight }) => weight !== '' && Number(weight) !== 1)
    .map(({ name, weight }) => [name, Number(weight)]);
  return {
    ...(exclude.length > 0 && { exclude }),
    ...(kinds.length > 0 && { kinds: Object.fromEntries(kinds) }),
    ...(weights.length > 0 && { columnWeights: Object.fromEntries(weights) }),
  };
}

/** The columns that a job's names, positions from 1 and ranges stand for. A name wins over a position. */
export function namesIn({ columns }: Dataset, list: NonNullable<FitOptions['columns']>): string[] {
  const names = columns.map(({ name }) => name);
  const exact = new Set(names);
  const named = (ref: string) =>
    exact.has(ref) ? ref : names.find((name) => name.toLowerCase() === ref.toLowerCase());
  const refs =
    typeof list !== 'string' ? list : named(list) ? [list] : list.split(',').map((ref) => ref.trim());
  return refs.flatMap((ref) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(String(ref)) ?? [];
    return (
      (typeof ref === 'string' && named(ref)) || (first ? names.slice(Number(first) - 1, Number(last)) : [])
    );
  });
}

/** The inverse of `columnOptions`, which also takes a list of `columns`. */
export function changesOf(
  dataset: Dataset,
  { columns, exclude = [], kinds = {}, columnWeights = {} }: ColumnOptions,
) {
  const changes = new Map<string, Change>();
  function change(names: string[], own: Change) {
    for (const name of names) changes.set(name, { ...changes.get(name), ...own });
  }
  for (const [ref, kind] of Object.entries(kinds)) change(namesIn(dataset, [ref]), { ticked: true, kind });
  for (const [ref, weight] of Object.entries(columnWeights))
    change(namesIn(dataset, [ref]), { weight: String(weight) });
  if (columns) {
    change(
      dataset.columns.map(({ name }) => name),
      { ticked: false },
    );
    change(namesIn(dataset, columns), { ticked: true });
  }
  change(namesIn(dataset, exclude), { ticked: false });
  return changes;
}
