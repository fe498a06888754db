/** The numbers of the text encoder. docs/guide/text.md tells users of the limits. */
export const TEXT = {
  /** The vocabulary and the axes are learnt from at most so many texts and characters, which bounds the memory. */
  sample: { texts: 50_000, characters: 8_000_000, ofOneText: 20_000 },
  /** With `axes`, this bounds a model at about 6 MB. */
  mostTerms: 20_000,
  /** Anything longer is a code or a hash. */
  longestWord: 40,
  /** Enough to tell some hundred topics apart. */
  axes: 100,
  /** Further directions that are carried along, so that the last of the axes settle as fast as the first. */
  spareAxes: 12,
  /** Rounds of subspace iteration. More move no cluster. */
  rounds: 3,
  /** A coordinate of a text is stored in steps of one part in this many. */
  steps: 10_000,
};
