/** What the help calls the formats. They stand apart so that it need not load the reader. */

export const FORMAT_NAMES = [
  'CSV or other delimited text',
  'Excel .xlsx',
  'Parquet',
  'Arrow or Feather',
  'JSON or JSON Lines',
  'NumPy .npy or .npz',
  'LIBSVM',
  'ARFF',
  'Matrix Market',
  'word vectors as text',
  '.fvecs, .ivecs or .bvecs',
  'a text on each line',
] as const;

export type FormatName = (typeof FORMAT_NAMES)[number];

/** What may lie around a file of any format. */
export const WRAPPER_NAMES = ['zip', 'gzip', 'bzip2', 'xz', 'zstd'] as const;
