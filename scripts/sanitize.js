// Runs the tests that drive the native kernel on a build with AddressSanitizer and UBSan. It needs Linux and GCC.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { KERNEL_TESTS } from './kernel-tests.js';
import { root, setUp, step } from './set-up.js';

const TESTS = [
  ...KERNEL_TESTS,
  'packages/engine/test/kmeans/two-level.slow.test.js',
  'test/clustering/matrix-loops.test.js',
  'test/clustering/transform.slow.test.js',
  'packages/engine/test/kmeans/lloyd.slow.test.js',
  'test/storage/scratch.test.js',
];

setUp();
step(process.execPath, ['packages/worker/native/build.js', '--sanitize']);
const library = (name) =>
  execFileSync(process.env.CXX || 'c++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
const env = {
  ...process.env,
  // Node is not built with the sanitizer, whose runtime must then be loaded first, and needs C++'s at once.
  LD_PRELOAD: ['libasan.so', 'libstdc++.so'].map(library).join(' '),
  // Node leaves its own heap to the system at exit.
  ASAN_OPTIONS: 'detect_leaks=0',
  TAP_TIMEOUT: '900',
  PFK_ADDON: join(root, `packages/worker/prebuilds/${process.platform}-${process.arch}-sanitize.node`),
};
for (const test of TESTS) {
  console.log(test);
  step(process.execPath, [test], { env });
}
