import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import type { Addon } from './addon.js';

export function nativeMatrixLoops(addon: Addon, threads: number): MatrixLoops {
  return {
    survey(block, columns) {
      const out = new Float64Array(3 * columns);
      addon.survey(threads, block, out);
      return out;
    },
    turn: (block, kinds, offsets, target) => addon.turn(threads, block, kinds, offsets, target),
    allocate(size) {
      const bytes = new Uint8Array(size);
      addon.adviseLargePages(bytes);
      return bytes;
    },
  };
}
