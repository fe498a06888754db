/** The tuned numbers behind a cluster's name, typical rows and differences. */

/** Noise gets a word into some name, or a line into some cluster's differences, in this share of fits each. */
export const FALSE_ALARMS = 0.01;

export const NAMES = {
  /** More words are a description, which the traits give. */
  mostWords: 3,
  /** Characters. A longer name goes without the last of those words, so that it fits on a line. */
  length: 100,
  /** In standard deviations. Nearer to the mean than this, four rows in ten lie on its other side. */
  leastDifference: 0.3,
  /** A column with less than this share of the strongest one's difference would blur the name. */
  leastOfStrongest: 0.4,
  /** In standard deviations: beyond all but a fortieth of a bell curve. */
  very: 2,
  /**
   * The t test is too ready where a column is skewed. So a column that did not help to make a cluster must pass
   * the bar to this power, and is not believed of fewer rows than this, where one wild value would do.
   */
  skewMargin: 2,
  fewRows: 10,
  /** The shares of a cluster from which a category is "mostly" there, and up to which it is "rarely". */
  mostly: 0.5,
  rarely: 0.1,
  /** A word names up to so many categories, the second if it has over this share of the first one's rows. */
  mostCategories: 2,
  secondCategory: 0.5,
  /**
   * Rows are "around" a time if their variance on the circle is at most this, as when they fill eleven hours of a day;
   * and "near" a place if theirs is at most this share of that of all rows.
   */
  compact: 0.5,
  /** Clusters of one name get at most this many values to tell them apart, so that the name stays short. */
  mostValues: 3,
  /** In standard deviations within the clusters. A smaller gap does not tell two of them apart. */
  leastGap: 0.5,
  /** Two digits read as a round figure. More are used where two do not tell the clusters apart. */
  leastDigits: 2,
  /** Characters of a column's name, so that three of them fit on a line, and of a category or an answer. */
  columnLength: 36,
  valueLength: 28,
};

export const WILD = {
  /** Wild values are few: this share of a column, or so many rows if they are at most the last share of a small table. */
  share: 0.02,
  rows: 5,
  shareOfSmall: 1 / 8,
  /** Nor are they more of the weight than this, or of the values on their side: most of a column may be 0. */
  mostWeight: 1 / 3,
  mostOfSide: 1 / 3,
  /** Fewer values do not show what is usual. */
  leastRows: 6,
  /** A wild value is so many times as far out as the last ordinary one: at least, and however long the tail. */
  leastRatio: 3,
  mostRatio: 1000,
  /** Between those, a tail that falls by a power gives such a step once in e^6, or 400, columns. */
  logOdds: 6,
  /** The tail is this share of the values, or so many. Of the least, none can be spared. */
  tailShare: 0.05,
  tail: 10,
  leastTail: 4,
  /** So many far rows that have clusters to themselves are a finding, and not a few mistakes. */
  realRows: 6,
  /** The margin in `mayBeWild`. It lets a bell curve of millions of rows pass unexamined. */
  screen: 0.8,
  /** Fences come from about so many rows, or fewer as they would pass `cells` values, with some of every cluster. */
  sample: { rows: 4000, leastRows: 200, cells: 2 ** 19, ofCluster: 12 },
};

export const SHAPES = {
  /** Enough to follow a ring or an arm. */
  typicalRows: 5,
  /** A range leaves out this share of the rows at either end. */
  outside: 0.05,
  /** A shape is high in a column only if at most this share of its rows is below the mean of all. */
  otherSide: 0.2,
  /** A range tells of a shape if it covers less than this share of that of all rows. */
  confined: 0.75,
  /** A shape's border is this share of its rows: those nearest to another shape. */
  border: 0.1,
  /** So many of them are scored, each by its reach to this share of the shape, so that the table's size does not count. */
  mostScored: 30,
  mates: 0.01,
  /** Rows are drawn as for the fences, but more of each shape, whose ends must be met. */
  sample: { rows: 6000, leastRows: 500, cells: 2 ** 20, ofCluster: 200 },
  /** The cells of a shape, the fullest first, among which its typical rows are chosen. */
  mostCells: 200,
  /** Only the densest of them qualify, by how far it is to take in a `neighbourhood`. Both are shares of the shape. */
  densest: 0.8,
  neighbourhood: 0.2,
};

export const LACKING = {
  /** The share of gaps in a cluster must lie this far above that of the other rows: 55% against 15%. */
  leastExcess: 0.4,
  /** The sets of columns that the warning describes, and the clusters that it lists after the first of each. */
  mostListed: 3,
};

export const TYPICAL = {
  /** Enough to show what the rows have in common. */
  rows: 3,
  /** With more clusters than this, each gets one row, which keeps the result small. */
  manyClusters: 2000,
  /** A column names the rows if it has this many distinct values per row. The rest allows for namesakes and gaps. */
  leastDistinct: 0.8,
  /** Tables put the names near the front, so only this many number columns, and text ones, are tried. */
  mostCandidates: 4,
  /** Text that is longer on average is a remark and not a name. */
  longestMean: 60,
};

export const TOPICS = {
  /** Terms in a name, and in all. */
  inName: 3,
  mostTerms: 8,
  /** A name goes without its last term if that is in under this share as many texts as the first. */
  leastOfFirst: 0.15,
  /** Added to both shares of a term before they are compared, so that a rare word does not win by its ratio alone. */
  rareShare: 0.01,
  /** A term is at least this many times as common in its cluster as outside. */
  leastRatio: 1.25,
  /** A phrase stands for a word if it is in this share of the word's texts, and in so many. */
  leastOfWord: 0.4,
  leastPhraseTexts: 3,
  /** The texts that settle how a term is spelt. */
  spellingTexts: 15,
  /** Characters of a text that are read and shown: a long paragraph. docs/guide/text.md states it. */
  length: 1000,
  /** The rows near a centre among which distinct texts are looked for. */
  centralRows: 10,
  /** Terms come from about so many texts or characters. A very large k shortens the texts to `mostCharacters` in all. */
  sample: {
    texts: 4000,
    characters: 400_000,
    ofCluster: { least: 30, most: 400 },
    mostCharacters: 2_000_000,
  },
};

export const DIFFERENCES = {
  /** Of one cluster, and of one column in it: what can be read at a glance. */
  most: 6,
  mostOfColumn: 3,
  /** A share must be this much above that of all rows, and have this many times its odds: 60% against 50%. */
  leastExcess: 0.05,
  leastOdds: 1.5,
  /** A category in fewer rows is not tested. Rare ones would raise the bar for the others and seldom reach it. */
  leastRows: 3,
};

export const SAMPLE = {
  /** With ten clusters, a share is then within about a point of the truth. */
  rows: 20_000,
  /** Where k is large the sample grows, to keep this many rows of each cluster. */
  clusterRows: 30,
  /** These bound the message and the master's work, to about a tenth of a second. */
  mostCells: 400_000,
  mostColumns: 100,
  /** Text with this share of distinct values in so many rows has no category common enough to stand out. */
  firstRows: 500,
  uniqueShare: 0.99,
  /** Characters of a row's name or of a category. */
  textLength: 100,
};
