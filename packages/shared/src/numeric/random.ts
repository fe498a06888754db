/**
 * Random numbers as a function of (seed, purpose, index), so that a row's draw is the same on
 * whichever partition or worker the row is.
 */

/** Scrambles 32 bits, one to one. */
export function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

/** Names one independent sequence of random numbers. */
export function streamOf(seed: number, purpose: string): number {
  let hash = 0x9e3779b9;
  for (const char of `${seed}/${purpose}`) hash = mix(hash + char.charCodeAt(0)) + 0x7f4a7c15;
  return hash >>> 0;
}

/** The first 32 bits of number `index` of a stream. */
function highAt(stream: number, index: number): number {
  const block = index < 2 ** 32 ? 0 : (index / 2 ** 32) | 0;
  return mix(mix((mix(index | 0) + (stream | 0)) | 0) ^ block ^ Math.imul(stream, 0x9e3779b1));
}

/** Number `index` of a stream: uniform, above 0 and below 1. */
export function uniformAt(stream: number, index: number): number {
  const high = highAt(stream, index);
  return ((high >>> 0) + ((mix(high + index) >>> 12) + 0.5) / 2 ** 20) / 2 ** 32;
}

/** Whether that number is below `chance`, which its first bits nearly always settle. */
export function isDrawn(stream: number, index: number, chance: number): boolean {
  return highAt(stream, index) >>> 0 < chance * 2 ** 32 && uniformAt(stream, index) < chance;
}

/** The numbers of a stream, one after another. */
export function sequence(stream: number): () => number {
  let index = 0;
  return () => uniformAt(stream, index++);
}

/** A random permutation of 0 to `size - 1` that needs no table: a Feistel network, cycled into range. */
export function permutation(stream: number, size: number): (index: number) => number {
  let side = 2;
  while (side * side < size) side *= 2;
  return (index) => {
    let value = index;
    do {
      let left = Math.floor(value / side);
      let right = value % side;
      for (let round = 0; round < 6; round++) {
        [left, right] = [right, left ^ (mix(mix(right + stream) + round) & (side - 1))];
      }
      value = left * side + right;
    } while (value >= size);
    return value;
  };
}
