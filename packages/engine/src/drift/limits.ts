/** The tuned numbers of drift. docs/guide/drift.md has the method. */

/**
 * The chance that a fresh sample of the fit's population is taken for drift. A new group has the same again, but only
 * in a population that has a far and tight group so rare that the fit may have missed it.
 */
export const FALSE_ALARMS = 0.01;

/** How that chance is shared out. Most changes show first in a column, and the columns are many. */
export const PARTS = { columns: 0.85, shares: 0.1, distances: 0.05 };

/** Likewise within a column. A shift is the commonest change, and its test the most efficient. */
export const COLUMN_PARTS = { values: 0.9, gaps: 0.05, unseen: 0.05 };
export const VALUE_PARTS = { shift: 0.85, spread: 0.05, cuts: 0.1 };

export const SIZES = {
  /** Cohen's small effect: a share goes from 50% to 60% or from 0 to 1%, or a Gaussian moves by a quarter deviation. */
  least: 0.2,
  /** His medium and large ones. */
  medium: 0.5,
  large: 0.8,
};

/** The fit's sample. Its shares are off by about 1 over the root of its rows, in the units of `SIZES`. */
export const FIT_SAMPLE = {
  /** The first in a wide table, and the last in a large one. */
  rows: { least: 256, usual: 1024, most: 2048 },
  /** The values that the usual rows may have: a few milliseconds' worth. */
  cells: 2 ** 15,
  /** A larger table gives this share of its rows, which keeps the cost a small part of the fit's, up to so many values. */
  share: 1 / 512,
  mostCells: 2 ** 20,
  /** From so many rows on, a pass over all takes longer than to fetch the sample twice. */
  manyRows: 2 ** 17,
  /** A cluster's radius is drawn towards the mean one by so many rows. */
  priorRows: 5,
  /** Under prices, a row's two cheapest cells are sought among so many nearest. */
  pricedCells: 8,
};

const twentieths = Array.from({ length: 19 }, (_, i) => (i + 1) / 20);

/** The quantiles that are stored, fewer in a wider table. */
export const QUANTILES = [
  { mostFeatures: 128, at: [0, 0.01, ...twentieths, 0.99, 1] },
  { mostFeatures: 4096, at: [0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1] },
  { mostFeatures: Number.POSITIVE_INFINITY, at: [0, 0.1, 0.5, 0.9, 1] },
];

/** The sample of the new rows: at least eight times the fit's, which then limits what can be told, in at most 32 MB. */
export const NEW_SAMPLE = { rows: { least: 256, most: 2 ** 14 }, cells: 2 ** 21 };

/** Distances must be this many times those expected. Among many columns they differ so little that any change is sure. */
export const FARTHER = 1.05;

export const GROUPS = {
  most: 3,
  /** Starts that are tried, each from the densest of the rows that are left. */
  tries: 6,
  /** A row is far if at most this share of the fit's rows lay as far out. */
  farShare: 0.011,
  /** Fewer rows are outliers, even side by side. */
  leastRows: 5,
  /** The far rows among which the densest is sought, and the neighbours that tell a density. */
  mostSeeds: 1024,
  neighbours: 10,
  rounds: 8,
  /** A group ends at so many of its median radii, which leaves out 2% of a Gaussian in one column and less in more. */
  reach: 3.5,
  /** Its rows are nearer to its middle than to their centres by at least this factor, which is 44% less cost. */
  gain: 0.75,
  /** It is at most so many times as wide as the nearest cluster, or else this small a share of the way there. */
  wider: 3,
  ofDistance: 0.2,
  /** It is so many times as dense as the way to that cluster, unlike a tail. */
  denser: 3,
};

/** A word of the fit's texts needed one other text to be known, and a new text's needs two: so many times as many have none. */
export const UNKNOWN_TEXTS = 5;

/** Names of unseen values that are counted, of one column. */
export const MOST_UNSEEN = 4096;

export const SHOWN = {
  /** Findings of one kind, unseen values of a column, and those of them in a sentence. */
  findings: 10,
  unseen: 20,
  named: 5,
  /** Columns that get bins, and the bins of each. */
  columns: 100,
  bins: 8,
  traits: 4,
  examples: 5,
  /** Of a cluster's description in a sentence. */
  characters: 60,
};
