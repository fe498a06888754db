import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import type { Addon } from './addon.js';

const LARGE_PAGE = 2 ** 21;

export function nativeMatrixLoops(addon: Addon, threads: number): MatrixLoops {
  return {
    survey(block, columns) {
      const out = new Float64Array(3 * columns);
      addon.survey(threads, block, out);
      return out;
    },
    turn: (block, kinds, offsets, target) => addon.turn(threads, block, kinds, offsets, target),
    allocate: (size) => new Uint8Array(size < LARGE_PAGE ? new ArrayBuffer(size) : addon.allocate(size)),
  };
}
