/** The tuned numbers for tables with categories and gaps. docs/internals/finding-k.md describes the method. */

export const RELATED = {
  /** A bound on the chance that a column of pure noise is taken for related; the chance itself is a tenth of it or so. */
  falseAlarm: 0.05,
  /** Likewise for all such columns together, which would then all keep their say. */
  falseAlarmOfAll: 0.005,
  /** Williams's correction is meant for counts that are small, and overshoots for those next to none. */
  mostCorrection: 1.5,
  /** Of a weighted sample, the test sees this many rows. What it then misses is too weak to shape a cluster. */
  rows: 3000,
  /** Each column is tried against this many others, the nearest in the table first. */
  partners: 64,
  /** An amount is cut into this many bins of equal size, and each coordinate of a circle or a sphere too. */
  bins: 4,
  /** A value with fewer rows is pooled with the like, since the test needs a few rows in each cell. */
  leastRows: 5,
  /** Groups on a circle show in one of its first harmonics. */
  harmonics: 3,
  /** An unrelated column counts this much: too little to move a row, but it is still described. */
  faint: 2 ** -10,
};

export const CATEGORIES = {
  /** Groups in the amounts stand if they tell this share of what the best clusters of all columns tell. */
  tellsAsMuch: 0.9,
  /** Within this share, two clusterings tell the same. */
  tellsNoLess: 0.98,
  /** Beside such groups, a category counts as it would beside amounts with this variance within the clusters. */
  within: 0.4,
  /** It is turned down by these factors in turn, until the groups hold. */
  turns: [1, 2 ** -2, 2 ** -10],
};

export const STEPS = {
  /** Two clusters differ in more than one column if the others alone set their means this many deviations apart. */
  apart: 2,
  /** Below this many they are one group, which that column has cut. */
  pieces: 1.5,
  /** Clusters whose means are within this many steps of a rating hold neighbouring levels. */
  neighbouring: 1.5,
};

export const DONORS = {
  /** The root of the rows, up to this many, or two for each cluster: enough to follow a cluster's own shape. */
  most: 48,
  perCluster: 2,
  /** Gaps are not by chance where a row's nearest neighbours all lack a value that so many of them should have. */
  mostLacking: 5,
};
