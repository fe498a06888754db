/** What the run form shows of each column, and the options that make a fit do just that. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { Dataset } from './records.js';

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
  /** It is unticked by the profile, but a fit that recognises no kinds might take it. */
  mustExclude: boolean;
}

export const kindName = (kind: string): string => kind.split(':', 1)[0];

/** The profile is that of a fit with `categorical` at `auto`. Under the other values, numbers are only numbers. */
export function columnChoices(
  dataset: Dataset,
  profile: Profile | undefined,
  categorical: FitOptions['categorical'],
  changes: ReadonlyMap<string, Change>,
  label: string,
): ColumnChoice[] {
  const columns = dataset.columns.flatMap(({ name, type: stored, looksLike }, column) => {
    if (stored === 'empty' || name === label) return [];
    // Numbers that are stored as text may be taken for text.
    const type = profile?.columns[column].type === 'text' ? 'text' : stored;
    const { used = !looksLike, kind, reason } = profile?.columns[column] ?? {};
    const plain = type === 'number' ? 'number' : 'category';
    const found = kind ?? (looksLike === 'date' ? 'date' : profile || !used ? plain : '');
    const isPlain =
      !looksLike &&
      kind !== 'text' &&
      (type === 'number' ? categorical !== 'auto' : categorical === 'onehot');
    const usual = { ticked: used && (categorical === 'auto' || isPlain), kind: isPlain ? plain : found };
    return { name, usual, reason, mustExclude: isPlain && !used };
  });
  // Free text is clustered where there is nothing else.
  if (!columns.some(({ usual }) => usual.ticked && usual.kind !== 'text'))
    for (const { usual } of columns) usual.ticked = usual.kind === 'text';
  return columns.map((own) => ({ ...own, weight: '', ...own.usual, ...changes.get(own.name) }));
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
export function columnOptions(
  choices: ColumnChoice[],
): Pick<FitOptions, 'exclude' | 'kinds' | 'columnWeights'> {
  const isChanged = ({ ticked, kind, usual }: ColumnChoice) => ticked !== usual.ticked || kind !== usual.kind;
  const broken = new Set(choices.filter(isChanged).flatMap(({ usual }) => familyOf(usual.kind) ?? []));
  // Beside a column that is brought in, free text would be left out.
  if (choices.some(isChanged)) broken.add('text');
  const ticked = choices.filter((choice) => choice.ticked);
  const exclude = choices
    .filter((choice) => !choice.ticked && (choice.usual.ticked || choice.mustExclude))
    .map(({ name }) => name);
  const kinds = ticked
    .filter((choice) => isChanged(choice) || broken.has(familyOf(choice.kind) ?? ''))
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
