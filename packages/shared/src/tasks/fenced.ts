/** The terms that the task FencedSums adds up for each feature, by their places. */
export const FENCED = {
  terms: 6,
  /** Of the rows within the fences, and of those beyond. */
  weight: 0,
  wildWeight: 1,
  /** Each is a sum of differences from the median, and is followed by that of their squares. */
  asRead: 2,
  prepared: 4,
  /** The largest terms of a row of weight 1, given the widths between the fences. */
  sizesOf: (read: number, prepared: number): number[] => [
    1,
    1,
    read,
    read * read,
    prepared,
    prepared * prepared,
  ],
};
