/** The tests that compare the native kernel with TypeScript, and so must pass on any build of it. */
export const KERNEL_TESTS = [
  'packages/worker/test/kernels.test.js',
  'packages/worker/test/sample-loops.test.js',
  'packages/worker/test/sieve.test.js',
  'packages/worker/test/transform.test.js',
  'packages/shared/test/table/table-loops.test.js',
  'packages/ingest/test/text/regular-rows.slow.test.js',
  'test/clustering/one-answer.test.js',
];
