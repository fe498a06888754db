/** Every tuned number of the search for k and of `--scale auto`. docs/internals/finding-k.md describes the method. */

export const SAMPLE = {
  /** The likelihood sees this many cells, in rows between the two limits. */
  cells: 2 ** 17,
  /** A second sample of this size is drawn where the first shows many clusters. */
  cellsForMany: 2 ** 21,
  leastRows: 6000,
  mostRows: 30_000,
  /** Shares drawn by distance from rough centres, and evenly from their clusters, so that small ones survive. */
  byDistance: 0.15,
  byCluster: 0.15,
  /** Enough rough centres to reach most small clusters, in few passes over all rows. */
  roughRounds: [1, 5, 20],
  /** The many small fits see this many cells. Up to 20 clusters show in these rows, even where they touch. */
  smallCells: 24_000,
  leastSmallRows: 1200,
  mostSmallRows: 3000,
  /** With fewer distinct rows, nothing can tell one k from another. */
  fewestRows: 20,
  /** Groups make some rows commoner than independent columns would. Copies beyond this factor are not chance. */
  copiesOverChance: 4,
  /** Rows that may lend a value to a row with a gap: several for each of a hundred clusters. */
  donors: 512,
  /** Each seed of Pfk-means takes a pass, and a cover that needs more says nothing about k. */
  mostPfkSeeds: 200,
  /** Its mean distance takes every pair of these rows. */
  pfkRows: 2000,
  /** Rows on a grid have many equal distances, and in other units rounding would choose among them. */
  tieTolerance: 2 ** -32,
};

/** The search in the span of the rows, for a table with far more columns than rows. */
export const ROW_SPAN = {
  /** With fewer columns, or fewer for each row, the search on all of them takes no longer. */
  leastColumns: 1024,
  columnsPerRow: 4,
  /** The coordinates cost the cube of the rows. */
  mostRows: 2000,
  columnsAtOnce: 256,
  /** What is left of a row counts as rounding below this share of the largest squared length. */
  rounding: 1e-10,
};

/** Groups far from all other rows, which the search sets aside. */
export const FAR = {
  /** So many rows that lie together are a group. Fewer errors can fall together by chance. */
  fewestRows: 5,
  /** What is usual in the table is judged from this many rows. */
  probes: 256,
  /** Every row is measured against this many of those, which costs less than one fit of the search. */
  landmarks: 64,
  /** A row's reach takes in this share of the table: more than a small group, and less than one of a few large ones. */
  neighbourhood: 1 / 8,
  /** The radius is this quantile of the reaches, so that several far groups leave it as it is. */
  core: 0.85,
  /** A group is at most this many radii wide, from its middle. Wild values spread with their size. */
  widest: 4,
  /** How often scattered rows may pass for a group. */
  chance: 0.01,
  /** The rows that are left are prepared and looked through again, up to this many times in all. */
  rounds: 3,
  /** A number of copies, or a distance to neighbours, is usual up to this quantile. */
  usual: 0.99,
};

export const COLUMNS = {
  /** Up to this many values are levels or ratings, which have no tail to clip or to take the logarithm of. */
  mostLevels: 12,
  /** The bulk of a column lies between this quantile and its mirror, which a few errors cannot move. */
  tail: 0.01,
  /** A value is wild this many widths of the bulk beyond it: 5.8 deviations, which no Gaussian table reaches. */
  wildBeyond: 0.75,
  /** Wild values are brought to this many widths beyond it: still extreme, but too near to earn a centre. */
  clipBeyond: 0.25,
  /** So many distinct rows that lie together far out are a group, not errors. */
  farGroupRows: 8,
  /** Log likelihood per row that a logarithm must gain. A log-normal column has it from a skewness of about 1. */
  logGain: 0.1,
  /** Where a column has zeros, this quantile of its other values is added before the logarithm. */
  logShiftQuantile: 0.25,
  /** A column's range spans at most this many units after scaling, as a Gaussian's does. Rare flags stay small. */
  widestRange: 6,
  /** Two-valued columns mark groups if there are at most this many. More are answers, each one a slight hint. */
  mostSwitches: 2,
  /** Such a column is spread over this share of its gap, which leaves the gap plain to see. */
  switchCell: 0.25,
  /** A value this far from a whole number of steps is not on their grid. */
  offGrid: 0.01,
};

export const UNITS = {
  /** Spreads this similar are as good as scaled already. */
  alike: 2,
  /** In one unit, the widest column is seldom more than this many times as wide as the narrowest. */
  plausible: 30,
  /** From this width on, numbered columns are the cells of one measurement: pixels, a spectrum, an embedding. */
  manyColumns: 16,
  /** This share of those may hardly vary, as some coordinates of a sentence model's vectors do. */
  idle: 0.02,
};

export const VALLEYS = {
  /** A column's histogram has about the root of its rows in bins, between these limits. */
  leastBins: 10,
  mostBins: 60,
  /** A valley is at most this share of the peaks beside it, and this many standard errors below them. */
  depth: 0.4,
  significance: 3,
  /** Gains that differ by less than this factor change too little to be worth another search. */
  worthwhile: 1.5,
  /** That search is on the small sample, which cannot show more clusters than this. */
  mostK: 64,
};

export const DENSITY = {
  /** Half the width of a window for counting rows, and of the smoothing, as shares of the way between two centres. */
  window: 0.18,
  smoothing: 0.36,
  /** The way is measured in this many steps. The `ends` steps next to either centre are its own slope. */
  steps: 10,
  ends: 2,
  /** Only this many nearest clusters count as a cluster's neighbours. */
  neighbours: 3,
};

export const LIKELIHOOD = {
  /** A covariance costs the cube of this. */
  mostAxes: 48,
  /** Rows that the principal axes are taken from. */
  rowsForAxes: 2000,
  /** An axis counts if it has this share of the variance at which k-means would begin to cut along it. */
  visibleShare: 0.5,
  /** Added to a cluster's rows in the price of a parameter, which would otherwise be free for a lone row. */
  priceRows: 50,
  /** The first clustering is finer than any likely answer. It is raised where the best k comes near it. */
  finest: 256,
  /** It is never finer than this many rows to a cluster. */
  rowsPerCluster: 4,
  /** Nor than twice the greatest k that is allowed, or than this if that is more, so that a limit hides no peak. */
  ceiling: 1024,
  /** Fewer rows than this are outliers, and no cluster. */
  fewestRows: 3,
  /** Centres are drawn in rounds that add this share, which is nearly as good as one by one. */
  growth: 0.25,
  /** The coarse search scores k, then this share of k, and so on down to 1. */
  descent: 0.5,
  /** From below, each round splits this share of the clusters, until k passes factor * best k + margin. */
  ascent: { share: 1 / 3, factor: 2, margin: 12 },
  /** Lloyd iterations: a rough clustering ranks values of k well enough. */
  iterations: { first: 3, coarse: 5, fine: 40 },
  tolerance: 1e-5,
  /** A bound on rounds that in practice end sooner. */
  mostRounds: 12,
  /** A cluster's longest axis, and the cut across it, settle within these iterations. */
  powerIterations: 20,
  cutIterations: 12,
  /** Neighbours are pieces of one cluster if the density between them stays above this share of that at either. */
  noValley: 1,
  /** Standard errors by which the valleys must show for a peak to decide k. Any cut of few rows has one or two. */
  sureValley: 3,
  /** With this many, a peak of many clusters is worth a fine search. */
  likelyValley: 2,
  /** A peak is real if a clustering this many times finer fits no better, before any price. */
  finer: 1.5,
  /** Log likelihood by which a peak beats the next k decisively: odds of 150 to 1. */
  decisive: 5,
};

/** Rows that k-means gives to a tight cluster, though they belong to a wide one beside it. */
export const REASSIGN = {
  /** By this much in log density a rival must explain the row better: odds of 20 to 1. */
  claim: 3,
  /** A row within this many times its cluster's mean squared distance is at home there. */
  home: 1.5,
  rounds: 2,
};

/** The distance between two means over the sum of the deviations along it. */
export const SEPARATION = {
  /** Gaussians whose tails only touch have this or more. The halves of one have 1.3, and those of a flat density 1.7. */
  clear: 2.2,
  /** Their tails no longer meet. Where every cluster has this, the search ends early. */
  beyondDoubt: 3,
};

export const ONE_GROUP = {
  /** The chance that one Gaussian, or a box, is taken for more. */
  falseAlarm: 0.005,
  /** The test sees this many cells, in rows between the limits. With more, any table would fail it. */
  cells: 2 ** 19,
  mostRows: 5000,
  /** At most this many columns are tested one by one. */
  columns: 40,
  /** Power iterations, enough to single out an axis that is half again as wide as the others. */
  iterations: 12,
  /** The largest eigenvalue of independent columns passes its mean by this many Tracy-Widom units once in 200. */
  eigenvalueMargin: 2.5,
  /** Standard errors that the skewness may pass its mean by. One Gaussian goes further once in 1,000. */
  skewnessMargin: 3.1,
  /** From this many rows on, groups that the test misses are too faint to matter. */
  sureRows: 1000,
  /** Later principal axes add tests, and seldom evidence. */
  axes: 10,
  /** An axis with less than this share of the first one's variance is too thin for k-means to cut along. */
  thinAxis: 1e-3,
  /** Below this many rows the test misses most groups that touch, and correlated columns may be a sign of them. */
  fewRows: 100,
};

export const SWEEP = {
  /** More clusters than this are found only by the likelihood, where they stand apart. */
  mostK: 20,
  /** A division into more segments than this is of no use to a person. */
  mostSegments: 5,
  /** Each k needs this many rows to a cluster, or a half of the rows could not show them. */
  rowsPerCluster: 6,
  /** And this many distinct ones. */
  valuesPerCluster: 3,
  /** A cluster with a smaller share is a few outliers. It leaves a margin over 1% for the sample's error. */
  smallest: 0.015,
  /** Clusters have their full score once this share of the rows is outside the largest. */
  substantial: 0.1,
  /** Wider rows are cut down to this many principal axes, which hold what k-means can see. */
  mostAxes: 40,
  /** Starts on all rows, and pairs of halves. On few rows k would change with the seed, so they get as many as make `rows`. */
  starts: { least: 4, most: 10, rows: 3000 },
  pairsOfHalves: { least: 3, most: 10, rows: 2000 },
  /** Few, so that clusters which k-means finds only with luck count as unstable. */
  startsPerHalf: 2,
  /** So many rows, each against so many, correct the silhouette that moments give. More would not make it steadier. */
  silhouette: { rows: 150, others: 400 },
  /** A k whose score cannot reach this share of the best has no say, and is resampled no further. */
  hopeless: 0.6,
  /** The sweep ends after `patience` values of k in a row that do not reach this share of the best score. */
  hopeful: 0.7,
  patience: 4,
  /** Each k votes with its score to this power: one that scores 13% lower has half the say. */
  votePower: 5,
};

/** A fit on the sample ends after so many iterations, or once no more than this share of the rows move. */
export const SETTLING = {
  /** Rows tried for each starting centre. */
  seedTrials: 3,
  /** Enough for a score. */
  rough: { iterations: 40, moving: 0.002 },
  /** Clusters that are about to tip over move by only a few rows at first. */
  full: { iterations: 200, moving: 0 },
};

export const METRIC = {
  /** The spread within clusters is moved this far toward round, so that no thin direction is blown up. */
  shrinkage: 0.1,
  /** The clusters have all but settled after this many rounds, or once no more than this share of the rows move. */
  settled: 0.003,
  rounds: 6,
  /** A metric is a square matrix in the model, and costs each row as much as this many centres do. */
  mostColumns: 256,
};

export const VERDICT = {
  /** Mean ARI with the clusters of random halves, from which clusters count as stable, and below which as unstable. */
  stable: 0.9,
  unstable: 0.7,
  /** Clusterings that agree this well, by ARI, tell the same story. They are no rivals. */
  sameStory: 0.9,
  /** A plainer preparation does about as well if its clusters agree this well, by ARI. */
  aboutAsWell: 0.98,
  /** A rival comes close with this share of the chosen score. */
  close: 0.85,
  /** A cluster is the same in two clusterings if they share this much of their rows (Jaccard; Hennig, 2007). */
  sameCluster: 0.75,
  /** Finer clusters replace the chosen ones only with this share of the best score. */
  finer: 0.7,
  /** Clusters are distinct if the density between any two falls to this share of that at the thinner centre. */
  distinct: 0.8,
  /** Clusters are a division if, for most rows, it does not fall below this share. */
  division: 0.95,
  alternatives: 3,
};

/** Communities in the graph of nearest neighbours, for wide rows. */
export const GRAPH = {
  /** In fewer columns the other scores see the groups well enough, and the graph would cost more than all of them. */
  leastColumns: 16,
  /** Where the likelihood has a clear peak, the graph seldom does better below this. */
  leastColumnsAtPeak: 32,
  /** With fewer rows, a row's neighbours are much of the table. */
  leastRows: 100,
  /** Exact neighbours cost the square of this. It leaves 40 rows to each of 150 groups. */
  mostRows: 6000,
  /** Wider rows are cut down to this many principal axes, which keep the neighbours of hundreds of groups apart. */
  mostAxes: 100,
  /** Of each row: a share of the root of the rows, up to a limit. With a third as many, chance clumps pass for groups. */
  neighbours: { perRoot: 0.5, most: 30 },
  /** From 2 or 3 communities to about 200, each time with a quarter more. */
  resolution: { least: 1 / 32, most: 32, step: Math.SQRT2 },
  /** Nodes move until so many passes are made, or no more than this share of them move. */
  passes: 10,
  moving: 0.01,
  /** No clustering is finer than this. */
  rowsPerCluster: 6,
  /** Up to this k, k-means gives candidates too, from so many starts. The coarsest communities are islands and the rest. */
  mostPlainK: 8,
  starts: 3,
  /** From the means of communities, later iterations hardly change a score. */
  settling: { iterations: 3, moving: 0.005 },
  /** The resolution is raised until `patience` clusterings in a row do not reach this share of the best score. */
  hopeful: 0.85,
  patience: 2,
  /** Scores within this share of the best differ by chance. Among them, too few clusters are the likelier error. */
  asGood: 0.99,
  /** The answer of another line of reasoning gives way if it has less than this share of the graph's score. */
  beaten: 0.97,
  /**
   * Its clusters must be distinct, or up to 20 with this `valley`: real groups that touch reach about 1, and cuts through
   * one smooth cloud 1.2 or more. It may be only `slack` shallower than that answer's.
   */
  touching: { valley: 1.1, slack: 0.25 },
  /** Cuts through one wide Gaussian stay under `least`. Confidence is low under `low`, and may be high from `high` on. */
  cohesion: { least: 0.3, low: 0.6, high: 0.9 },
  /** Clusterings are on different levels if one has this many times the clusters of the other. */
  level: 2,
};
