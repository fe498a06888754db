/** Every tuned number of free shapes. docs/internals/shapes.md describes the method. */

/** The small cells that are joined. */
export const CELLS = {
  /** Enough to show a gap of a fiftieth of the table's width. Their neighbours are found by measuring all pairs. */
  most: 10_000,
  /** From `rows` on, each cell holds so many that chance hardly blurs it, and fewer show as much. */
  counted: { rows: 50_000, most: 5000 },
  /** There are fewer in many columns: at most this many products for all pairs, and this many values. */
  products: 2 ** 32,
  values: 2 ** 21,
  /** A pile of copies counts as at most this many average cells, or all others would seem too few to show anything. */
  heaviest: 10,
  /** Where rounding has made the copies, they are rows in their own right, and a cell counts as up to this many. */
  rounded: 4,
};

export const DENSITY = {
  /** Density is measured over this many rows in turn. Few show a narrow gap, and many a shallow valley. */
  scales: [3, 5, 8, 14, 24],
  /** Four times the largest scale, which is more contrast than any valley needs. */
  neighbours: 96,
  /** Rounding leaves gaps of one step, or of its diagonal. They are no valleys. */
  steps: 1.5,
  /** A column whose step is this many times that of another puts the rows on lines. */
  coarser: 4,
  /** The cells of a group that its density is measured at. */
  probes: 48,
  /** Its border is a small part of it, and takes more. */
  borderProbes: 512,
  /** The cells among which links are sought beyond their neighbours. */
  bridgeCells: 1000,
};

/** When a group of cells is a shape. */
export const PEAK = {
  /** Fewer cells, or a smaller share of the weight, are a clump and no cluster. */
  fewestCells: 8,
  leastShare: 0.004,
  /** The evidence on one side of a valley raises that on the other by at most this factor. */
  mostHelp: 1.3,
  /** The stretch of a line at a valley is this many cells, and twice the scale more. */
  nearCells: 12,
};

/** How wide a group is, by the radius that holds a quarter of some rows over the radius that holds them all. */
export const WIDTH = {
  /** Those rows are this share of the group, so that a small disc is wide too, within these limits. */
  share: 0.4,
  fewest: 24,
  most: 96,
  /** The ratio is 0.25 on a thin line and 0.5 in an endless plane. These allow for blur and for edges. */
  line: 0.38,
  plane: 0.47,
  /** As `plane`, in three or more columns, where a blurred line has a higher ratio. */
  solid: 0.55,
};

/**
 * The valleys that chance seldom makes deeper, as the root of the rows around a cell less that of the rows around the valley.
 * They were set on generated rings, bands, squares and Gaussians. A depth is `least + perRow / scale`.
 */
export const CHANCE = {
  line: 2.45,
  plane: { least: 0.65, perRow: 4 },
  /** Fewer cells give chance fewer tries. The depth in a plane falls as the fourth root of their share of these, to a limit. */
  few: { cells: 1200, least: 0.75 },
  alongside: { least: 0.4, perRow: 1 },
  /** The border is the cells that have the other group within this many times the valley's reach. */
  borderReach: 2.5,
  /** Two ends of a line have a border of up to this many circles. */
  shortBorder: 2.1,
};

/** Which cells are background. Radii are those that hold `scale` rows. */
export const SCATTER = {
  scale: 12,
  /** The background's level is the median of the cells with this many times the radius in their shape's core. */
  sparse: 2,
  /** A background varies by chance, down to this part of its level. */
  chance: 0.6,
  /**
   * There is one if more rows lie within the factor `band` of the level than of that lower limit, by at least
   * `fewestRows`. Cells with less than `outside` times their core's radius are not counted.
   */
  band: 1.2,
  fewestRows: 10,
  outside: 1.3,
  /** It fills its space: four times the rows take at most this many times the radius. On a line they take four. */
  growth: 2.5,
  /** The edge of an even shape has up to `edge` times the radius of its densest share `top`, and is no background. */
  top: 0.1,
  edge: 1.8,
  /** A background fills the valleys, so the narrowest has at most this many times its level. */
  valley: 1.4,
  /**
   * With or without one, a cell is scattered beyond a fence: the upper quartile of its shape's radii, times the cube of
   * the ratio of the quartiles. Under 1% of a Gaussian's rows are. In multiples of the core's radius, it has limits.
   */
  fence: { least: 2.2, most: 8 },
};

export const FORM = {
  /** A shape that takes this many times less room than its Gaussian is bent or hollow. Blurred half moons give 2. */
  bent: 1.7,
  /** Balls of `SCATTER.scale` rows fill the bends of a thin curve with few rows. Balls of this many do not. */
  thinScale: 4,
  /** From this part of a Gaussian's kurtosis on, rows are bell-shaped. An even disc has 2/3. */
  bell: 0.82,
  /** A border with less than this part of the rows at the middles is a dip. Gaussians 3 deviations apart give 0.7. */
  dip: 0.8,
  /** Those rows are counted in slabs that reach this far to each side, in halves of the distance between two means. */
  slab: 1 / 3,
};

/** Gaussians that touch have a dip too shallow to be seen from any one place, but clear along its whole length. */
export const TOUCHING = {
  /** A shape is tried as up to this many, each of at least so many rows. */
  most: 6,
  fewestRows: 40,
  starts: 3,
  /** As a difference of roots of counts, which is three standard errors. */
  depth: 2,
};

/** The cells of the model, which stand for the small ones. */
export const MODEL_CELLS = {
  /** Enough rows to say how far from its centre a row usually lies. */
  rowsEach: 16,
  most: 256,
  /** Rounds in which cells are added where a border is wrong. */
  rounds: 8,
  /** Borders within the background matter less, and would take many. */
  backgroundRounds: 2,
};

export const UNITS = {
  /** Columns whose spreads differ by less than this factor are taken to have one unit. */
  same: 1.5,
  /** By more than this, to have their own. In between, both are tried. */
  different: 30,
  /** Their own units win by this lead in the peaks' evidence, which counts from 1 up to `clear`. */
  lead: 0.2,
  clear: 2,
  /** A spread is the range without this share at each end, so that wild values do not count. */
  tail: 0.02,
};

/** When free shapes are chosen unasked. */
export const AUTO = {
  /** In more columns, gaps in density are seldom the borders of real groups. */
  mostColumns: 3,
  fewestRows: 60,
  /** A column of fewer values is a rating or a count, whose levels would pass for shapes. */
  fewestValues: 20,
  /** Fewer rows look bent by chance. */
  fewestForBent: 80,
  /** One shape beside a smaller share of the rows than this is no clustering. */
  secondShare: 0.03,
  /** The answers are compared on this share of each shape's rows, or of a bent one's. */
  densest: 0.6,
  ofBent: 0.95,
  /** Round clusters must get this share of them wrong, beyond what free shapes do. */
  wrong: 0.09,
  /** Free shapes are offered where they differ in this share. */
  differing: 0.05,
  /** A shape in this many pieces is even unless its tails are longer than a Gaussian's. */
  many: { pieces: 2.2, kurtosis: 1.1 },
  /** Borders within an even shape settle in its chance dips, so there a dip must be this deep. */
  evenDip: 0.55,
  /** Unless the pieces have this part of a Gaussian's kurtosis along the shape. Even ones have 0.6, and cut Gaussians 0.85. */
  bellPieces: 0.75,
  /** Logarithms distort an even shape too, so among them only so deep a dip counts. */
  logDip: 0.35,
  /** A piece with less than this part of the largest has no border to speak of. */
  leastPiece: 0.1,
  /** From this share of scattered rows on, round clusters are mostly background. */
  scattered: 0.4,
  /** In fewer rows, a thin shape could pass for a background. */
  fewestForSpots: 1000,
  /** The evidence, where 1 is just enough, from which the confidence is high. */
  sure: 1.3,
};
