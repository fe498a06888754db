/**
 * Sine, cosine and arc tangent, within a few units in the last place. The system's may differ between platforms; these
 * only add, multiply, divide and take square roots, in a fixed order. Angles are in any unit: `period` is one turn.
 */

/** Up to an eighth of a turn, the first term that is left out is below 2^-57 of the sum. */
const SINE_TERMS = 9;
/** The same holds for the arc tangent of up to a thirty-second of a turn. */
const ARC_TERMS = 12;

/** 1 / n! for the even n, which give cos x as a series in -x^2, and for the odd n, which give sin x / x. */
const [EVEN, ODD] = [0, 1].map((first) => {
  const terms = new Float64Array(SINE_TERMS).fill(1);
  for (let i = 1, n = first + 2; i < SINE_TERMS; i++, n += 2) terms[i] = terms[i - 1] / (n * (n - 1));
  return terms;
});

function taylor(square: number, terms: Float64Array): number {
  let series = 0;
  for (let i = SINE_TERMS - 1; i >= 0; i--) series = terms[i] - series * square;
  return series;
}

/** The sine, so many quarter turns on. Quarter turns are taken off before π comes in, so they are exact. */
function shiftedSine(angle: number, period: number, shift: number): number {
  const within = Math.abs(angle) < period ? angle : angle % period;
  const quarters = Math.round((4 * within) / period);
  const x = ((within - (quarters * period) / 4) / period) * (2 * Math.PI);
  const quadrant = (quarters + shift) & 3;
  const value = quadrant & 1 ? taylor(x * x, EVEN) : x * taylor(x * x, ODD);
  return Number.isNaN(x) ? x : (quadrant & 2 ? -value : value) + 0;
}

export const sine = (angle: number, period: number): number => shiftedSine(angle, period, 0);
export const cosine = (angle: number, period: number): number => shiftedSine(angle, period, 1);

/** In turns, for a tangent from 0 to 1. The angle is halved twice, and then atan t = t - t^3 / 3 + t^5 / 5 - ... */
function arcTangent(tangent: number): number {
  const halved = (t: number): number => t / (1 + Math.sqrt(1 + t * t));
  const t = halved(halved(tangent));
  let series = 0;
  for (let i = ARC_TERMS - 1; i >= 0; i--) series = 1 / (2 * i + 1) - series * t * t;
  return (2 * t * series) / Math.PI;
}

/** The angle from the x axis to a point, within half a period of 0. It is 0 for the origin. */
export function angleOf(x: number, y: number, period: number): number {
  const [across, up] = [Math.abs(x), Math.abs(y)];
  if (across === 0 && up === 0) return 0;
  const acute = up <= across ? arcTangent(up / across) : 0.25 - arcTangent(across / up);
  const turns = x < 0 ? 0.5 - acute : acute;
  return (y < 0 ? -turns : turns) * period;
}

/** An angle this share of a turn from the start of a range is there but for rounding, and must not go to its far end. */
const SEAM = 1e-13;

/** The same angle, from `origin` up to, and without, one period later. */
export function wrapAngle(angle: number, origin: number, period: number): number {
  const wrapped = angle - Math.floor((angle - origin) / period) * period;
  return Math.min(wrapped - origin, origin + period - wrapped) < SEAM * period ? origin : wrapped;
}
