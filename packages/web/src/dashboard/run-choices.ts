/** What the run form holds. `optionsOf` makes a job's options of it, and `choicesOf` is the inverse. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import {
  type Change,
  type ColumnOptions,
  changesOf,
  columnChoices,
  columnOptions,
  namesIn,
} from './column-choices.js';
import type { Dataset } from './records.js';

const WORDS = ['shape', 'scale', 'label', 'embed', 'init', 'effort', 'missing', 'categorical'] as const;
const NUMBERS = ['k', 'minSize', 'maxSize', 'partitions', 'seed'] as const;

export type FieldName = (typeof WORDS)[number] | (typeof NUMBERS)[number];

export interface RunChoices {
  find: 'auto' | 'pfk' | 'given';
  sizes: 'any' | 'equal' | 'limited';
  /** As they stand in the form. An empty one takes the default. */
  fields: Record<FieldName, string>;
  details: boolean;
  refine: boolean;
  columns: ReadonlyMap<string, Change>;
  /** How a job spelled `columns`. That is sent as it is, for as long as nothing changes what it means. */
  spelled?: { options: ColumnOptions; datasetId: string; label: string; categorical: string };
  /** A job's options that the form has no control for. */
  others: Partial<FitOptions>;
}

/** What a master fills in, as in the options' schema, which a browser does not load. */
export function defaultsFor({
  k = 'auto',
  centers,
  distance,
  scale,
  init = 'auto',
  refine,
  tol,
}: Partial<FitOptions>) {
  const usualScale = k === 'auto' && !centers && distance !== 'cosine' ? 'auto' : 'none';
  const isPrepared = (scale ?? usualScale) === 'auto';
  const isAllChosen = k === 'pfk' || centers !== undefined || (refine === false && init !== 'auto');
  return {
    k: 'auto',
    distance: 'euclidean',
    scale: usualScale,
    missing: isPrepared ? 'auto' : 'skip',
    categorical: isPrepared ? 'auto' : 'drop',
    effort: 'normal',
    init: 'auto',
    initRounds: 5,
    runs: 1,
    maxIter: 300,
    stop: isAllChosen || tol !== undefined ? 'shift' : 'auto',
    seed: 0,
  } satisfies Partial<FitOptions>;
}

function withoutDefaults(options: Partial<FitOptions>): Partial<FitOptions> {
  const defaults = new Map<string, unknown>(Object.entries(defaultsFor(options)));
  return Object.fromEntries(Object.entries(options).filter(([name, value]) => value !== defaults.get(name)));
}

export function choicesOf(options: Partial<FitOptions>, dataset: Dataset): RunChoices {
  const {
    equalSizes,
    details = false,
    refine = true,
    columns,
    exclude,
    kinds,
    columnWeights,
    ...rest
  } = withoutDefaults(options);
  const names = [...WORDS, ...NUMBERS];
  const fields = Object.fromEntries(
    names.map((name) => [name, String(rest[name] ?? '')]),
  ) as RunChoices['fields'];
  const { k = 'auto', label, minSize, maxSize } = rest;
  if (typeof k !== 'number') fields.k = '';
  fields.label = label === undefined ? '' : (namesIn(dataset, [label])[0] ?? '');
  const spelled = { columns, exclude, kinds, columnWeights };
  const isLimited = minSize !== undefined || maxSize !== undefined;
  const others = Object.fromEntries(Object.entries(rest).filter(([name]) => !Object.hasOwn(fields, name)));
  return {
    find: typeof k === 'number' ? 'given' : k,
    sizes: isLimited ? 'limited' : equalSizes ? 'equal' : 'any',
    fields,
    details,
    refine,
    columns: changesOf(dataset, spelled),
    spelled: {
      options: spelled,
      datasetId: dataset.id,
      label: fields.label,
      categorical: options.categorical ?? defaultsFor(options).categorical,
    },
    others: { ...others, ...(isLimited && equalSizes && { equalSizes }) },
  };
}

/** All but those that choose the columns. Only what the user chose is sent, so that a plain Run is a plain `pfk fit`. */
export function settingsOf({
  find,
  sizes,
  fields,
  details,
  refine,
  others,
}: RunChoices): Partial<FitOptions> {
  const inUse = {
    ...fields,
    embed: fields.embed.trim(),
    ...(sizes !== 'limited' && { minSize: '', maxSize: '' }),
  };
  return {
    ...others,
    ...Object.fromEntries(WORDS.filter((name) => inUse[name]).map((name) => [name, inUse[name]])),
    ...Object.fromEntries(NUMBERS.filter((name) => inUse[name]).map((name) => [name, Number(inUse[name])])),
    k: find === 'given' ? Number(fields.k) : find === 'pfk' ? find : undefined,
    ...(sizes === 'equal' && { equalSizes: true }),
    ...(details && { details }),
    ...(!refine && { refine }),
  };
}

const categoricalOf = (settings: Partial<FitOptions>) =>
  settings.categorical ?? defaultsFor(settings).categorical;

/** The columns as the form lists them. The label and the rows' weight are not among them. */
export function columnsOf(choices: RunChoices, dataset: Dataset, profile?: Profile) {
  const settings = settingsOf(choices);
  const apart = namesIn(dataset, [settings.label ?? [], settings.weight ?? []].flat());
  return columnChoices(dataset, profile, categoricalOf(settings), choices.columns, apart);
}

export function optionsOf(choices: RunChoices, dataset: Dataset, profile?: Profile): Partial<FitOptions> {
  const { spelled, fields } = choices;
  const settings = settingsOf(choices);
  const holds =
    spelled?.datasetId === dataset.id &&
    spelled.label === fields.label &&
    spelled.categorical === categoricalOf(settings);
  return { ...settings, ...(holds ? spelled.options : columnOptions(columnsOf(choices, dataset, profile))) };
}
