/** The tuned numbers of the details. docs/internals/details.md has the method. */

export const SAMPLE = {
  /** All rows that are drawn, and their values: sorting so many takes some tens of milliseconds. */
  rows: 8000,
  cells: 2 ** 17,
  /** The table's own fences are only a limit on the clusters', for which these rows are enough. */
  ofTable: 500,
  /** Of one cluster. The most shows one row in 400 of a tail, and the least gives a spread to within a fifth. */
  mostOfCluster: 4000,
  leastOfCluster: 32,
  /** Beyond so many clusters, or clusters times features, the table has one set of fences and each cluster a radius. */
  mostClusters: 256,
  mostNorms: 2 ** 13,
};

/** The chances that a row of a Gaussian cluster is flagged. The error of the fences adds a little. */
export const FALSE_ALARMS = { columns: 0.001, together: 0.0005, categories: 0.002 };

export const FENCES = {
  /** The quantiles that a tail is followed through, by the share of one side's values that lies beyond them. */
  tails: [0.5, 0.2, 0.05, 0.0125, 0.003],
  /** A quantile with fewer values beyond it says little. */
  leastBeyond: 2,
  /** A value this many times as far out as the fence so far is an error, and takes no further part. */
  wild: 1.5,
  /** A tail grows as this power of a Gaussian's at most. */
  steepest: 3,
  /** The error of the logarithm of a quantile, times the root of the number of values beyond it. */
  noise: 0.25,
  /** A long tail's fence is at most this many times as far out as the last value but one within it. */
  pastSeen: 2,
  /** A side with a lower share of the values may hold nothing but errors, so it goes by the other. */
  thinShare: 0.05,
  /** Fewer values than this, beside many that are equal, give no spread. */
  leastOffMedian: 5,
  /** A count may always be off by two. */
  leastSteps: 2.5,
  /** Where all of a cluster's values are equal, a value may be off by this share of what is allowed in the others. */
  borrowed: 0.5,
  /** A cluster's fence lies at most this many times as far out as the table's, in case errors are much of the cluster. */
  mostOfTable: 3,
  /** The share of the values at each end that the usual range leaves out. */
  unusual: 0.05,
};

/** A stray cluster is a few odd rows, which are held against another cluster. */
export const STRAYS = {
  /** It has at most this share of the rows and of the weight. */
  mostShare: 0.05,
  /** So few rows are always strays: the root of the table's rows over `rowsPerSquare`, within these limits. */
  few: { least: 3, most: 30, rowsPerSquare: 12 },
  /** That is, if they are also at most this share of the cluster that the typical row is in. */
  mostOfTypical: 0.2,
  /** More are strays if they lie this many fences out in a column, and are all equal there or `wider` than the others. */
  far: 2,
  wider: 8,
  /** So they are, whatever their spread, at this many fences for each of their rows. */
  farPerRow: 10,
};

export const CORES = {
  /** A row's density is read from the distance to this neighbour. */
  neighbours: 10,
  /** The products that finding the neighbours may take. */
  work: 2 ** 27,
  /** A row of a sparse cell is background if it lies so many radii from the cores of the dense ones. */
  away: 2,
  /** A row is dense if its neighbours are nearer than `margin` times what this quantile of the background has. */
  background: 0.1,
  margin: 0.8,
  /** A core reaches past its rows by at most this share of that distance. */
  overhang: 0.25,
  /** A cell with fewer dense rows has no core. */
  leastRows: 3,
};

export const MIXTURE = {
  /** With more clusters or features the sample cannot support one. */
  mostClusters: 64,
  mostDims: 64,
  /** Its rows, which give the border to within a twentieth of a spread, and the products of all iterations. */
  rows: 4000,
  work: 2 ** 23,
  mostIterations: 100,
  /** Without a mixture one variance is enough, which so many rows give to within a tenth. */
  borderRows: 500,
  /** It has settled once an iteration gains less log likelihood for each row. */
  leastGain: 2e-5,
  /** It no longer describes the clusters once one of them keeps a lower share of its rows. */
  leastKept: 0.25,
  /** No feature or cluster is taken for tighter than this share of the mean variance, as a constant would be. */
  leastVariance: 0.02,
  /** A cluster's variance is drawn towards the mean one by so many rows. */
  priorRows: 2,
};

export const ODDEST = {
  rows: 20,
  /** In a table of more cells, only the `screened` rows that a quick distance puts farthest out are scored. */
  cells: 2 ** 18,
  screened: 200,
  /** That distance is measured against this quantile of the cluster's. */
  usual: 0.95,
};

/** Numbers such as 9999999 that were taken for no answer are errors, unless a greater share of the rows has one. */
export const RARE_CODES = 0.04;

/** The score of a category that the fit has not seen. */
export const UNSEEN_SCORE = 2;
/** Its square, summed over any number of columns, stays finite. */
export const MOST_SCORE = 1e140;
