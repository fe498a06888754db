/** Every tuned number of free shapes. docs/internals/shapes.md describes the method. */

/** The small cells that are joined. */
export const CELLS = {
  /** Enough to show a gap of a fiftieth of the table's width. Their neighbours are found by measuring all pairs. */
  most: 10_000,
  /** So there are fewer in many columns: at most this many products for all pairs, and this many values. */
  products: 2 ** 32,
  values: 2 ** 21,
  /** A pile of copies counts as at most this many average cells, or all others would seem too few to show anything. */
  heaviest: 10,
};

export const DENSITY = {
  /** Density is measured over this many rows in turn. Few show a narrow gap, and many a shallow valley. */
  scales: [3, 6, 12, 24],
  /** Four times the largest scale, which is more contrast than any valley needs. */
  neighbours: 96,
  /** Rounding leaves gaps of one step, or of its diagonal. They are no valleys. */
  steps: 1.5,
  /** The cells of a group that its density is measured at. */
  probes: 48,
  /** The cells among which links are sought between groups that have no neighbour in common. */
  bridgeCells: 1000,
};

/** When a group of cells is a shape. */
export const PEAK = {
  /** Fewer cells, or a smaller share of the weight, are a clump and no cluster. */
  fewestCells: 8,
  leastShare: 0.004,
  /**
   * How far the root of the rows around a cell must exceed that of the rows around the valley. The root of a count
   * varies by a half. The deepest chance gap across a thin line gives 2 to 3, and along a wide border about 1.
   */
  narrowBorder: 3,
  wideBorder: 1.2,
  /** The border is the cells that have the other group within this many times the valley's reach. */
  borderReach: 1.5,
};

/** Which cells are background. Radii are those that hold `scale` rows. */
export const SCATTER = {
  scale: 12,
  /** A cell is sparse from this many times the radius in the dense part of its shape. */
  sparse: 2,
  /** The tails of a Gaussian have a fifth of its rows that far out. More than this share is a background. */
  plainShare: 0.3,
  /** A background varies by chance, down to this part of its usual radius. */
  chance: 0.6,
  /** Without such a background, only cells this many times as far apart are scattered. */
  remote: 3.5,
};

/** The cells of the model, which stand for the small ones. */
export const MODEL_CELLS = {
  /** Enough rows to say how far from its centre a row usually lies. */
  rowsEach: 16,
  most: 256,
  /** Rounds in which cells are added where a border is wrong. */
  rounds: 8,
};

export const UNITS = {
  /** Columns whose spreads differ by less than this factor are taken to have one unit. */
  same: 1.5,
  /** By more than this, to have their own. In between, both are tried. */
  different: 30,
  /** A spread is the range without this share at each end, so that wild values do not count. */
  tail: 0.02,
};

/** When free shapes are chosen unasked. */
export const AUTO = {
  /** In more columns, gaps in density are seldom the borders of real groups. */
  mostColumns: 3,
  fewestRows: 60,
  /** A column of fewer values is a rating or a count, whose levels would pass for shapes. */
  fewestValues: 16,
  /** The share of pairs of rows that round clusters must get wrong. */
  wrongPairs: 0.05,
  /** Two round clusters stand apart if the density at their border is below this part of that at their centres. */
  dip: 0.7,
  /** Below this part of a Gaussian's kurtosis, a shape is even or hollow, and not a few Gaussians that overlap. */
  flat: 0.82,
  /** From this share of scattered rows on, round clusters are mostly background. */
  scattered: 0.3,
  /** The evidence, where 1 is just enough, from which the confidence is high. */
  sure: 1.3,
};
