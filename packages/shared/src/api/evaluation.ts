/** Distances here are in the scaled space, and are 1 - cos under cosine. */

export interface Neighbour {
  /** Its place in the list of clusters, or of classes. */
  index: number;
  distance: number;
}

/** A column in which a cluster differs from the table as a whole. */
export interface Trait {
  column: string;
  direction: 'high' | 'low';
  /** How far the cluster's mean is from the column's, in standard deviations, after any clipping or logarithm. */
  deviations: number;
}

/** One of the rows nearest to a centre. */
export interface TypicalRow {
  /** From 0, as in the labels. */
  row: number;
  /** Its cell in `Evaluation.nameColumn`, if there is such a column and the cell is not empty. */
  name?: string;
}

/** A category of a text column that is commoner in a cluster than in the table. */
export interface CategoryDifference {
  kind: 'category';
  column: string;
  category: string;
  /** Of the cluster's rows, and of all rows, from 0 to 1. */
  share: number;
  overallShare: number;
}

/** A number column whose values tend to be higher or lower in a cluster than in the table. */
export interface NumberDifference {
  kind: 'number';
  column: string;
  direction: 'high' | 'low';
  median: number;
  overallMedian: number;
  mean: number;
  overallMean: number;
}

export type Difference = CategoryDifference | NumberDifference;

/** What the clusters' `differences` rest on. */
export interface OtherColumns {
  /** The columns that were compared across the clusters. */
  columns: string[];
  /** Those of them in which no cluster stands out. */
  alike: string[];
  /** How many were past the limit, and so not compared. */
  omittedColumns: number;
  /** The rows that were looked at, and whether they are a sample. */
  rows: number;
  sampled: boolean;
}

/** Results that release 0.1 stored have no `name`, `namedBy`, `typicalRows` or `differences`. */
export interface ClusterProfile {
  /** A few words on what sets it apart, such as `high spend, low visits`. */
  name?: string;
  /** The clustered columns that the name speaks of, in its order. */
  namedBy?: string[];
  size: number;
  /** Present with a weight column. */
  weight?: number;
  /** The mean distance from its rows to its centre; null when it is empty. */
  spread: number | null;
  /** The nearest other centre; null when k is 1. */
  nearest: Neighbour | null;
  /** The strongest first. */
  traits: Trait[];
  /** The nearest first. */
  typicalRows?: TypicalRow[];
  /** In the columns that were not clustered, the largest first. */
  differences?: Difference[];
}

export interface ClassProfile {
  name: string;
  size: number;
  /** Present with a weight column. */
  weight?: number;
  /** The true centre, in the data's own units. */
  center: number[];
  /** The mean distance from its rows to the true centre. */
  spread: number;
  /** The nearest other true centre; null when there is one class. */
  nearestClass: Neighbour | null;
  /** The found centre that is nearest to the true one. */
  nearestCluster: Neighbour;
}

export interface ContingencyCell {
  /** A place in `classes`. */
  class: number;
  cluster: number;
  rows: number;
  /** Present with a weight column. */
  weight?: number;
}

/** How the clusters agree with known classes. */
export interface Agreement {
  ari: number;
  nmi: number;
  purity: number;
  /** The mean over the classes of the squared distance to the nearest found centre. */
  centerMse: number;
  comparedRows: number;
  /** Rows that were clustered but have no label. */
  unlabelledRows: number;
  classes: ClassProfile[];
  /** The cells of the table of classes against clusters that hold any rows, by class and then cluster. */
  contingency: ContingencyCell[];
  /** Rows in the smallest cells, which a very large table leaves out. The scores count them. */
  contingencyOmittedRows: number;
}

/** A score is null where it is not defined. The agreement is there, whole, when classes were compared. */
export interface Evaluation extends Partial<Agreement> {
  silhouette: number | null;
  /** Whether the silhouette is an estimate, and the number of rows that it is the mean of. */
  silhouetteSampled: boolean;
  silhouetteRows: number;
  calinskiHarabasz: number | null;
  daviesBouldin: number | null;
  clusters: ClusterProfile[];
  /** The column that names the typical rows, if the table has one. */
  nameColumn?: string;
  /** Present when columns that were not clustered were compared. */
  otherColumns?: OtherColumns;
  /** Of all rows, by column, in the data's own units. */
  columnMeans: number[];
  columnDeviations: number[];
}
