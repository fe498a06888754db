// Seeded tables of shapes, as `{ rows, classes }`. Class 0 is background noise.
import { sequence } from '@pfkmeans/shared/numeric/random';

const { PI, cos, sin, sqrt, log } = Math;

// A part gives one point. `u()` is uniform and `g()` Gaussian, and `t` goes evenly from 0 to 1 through the part's rows.
export const blob =
  (center, ...widths) =>
  ({ g }) =>
    center.map((x, j) => x + g() * (widths[j] ?? widths[0]));
export const box =
  (x, y, width, height) =>
  ({ u }) => [x + u() * width, y + u() * height];
export const curve =
  (at, blur) =>
  ({ u, g }) =>
    at(u()).map((x) => x + blur * g());
const evenCurve =
  (at, blur) =>
  ({ t, g }) =>
    at(t).map((x) => x + blur * g());
const polar = (radius, turns, x = 0, y = 0) => [
  x + radius * cos(2 * PI * turns),
  y + radius * sin(2 * PI * turns),
];
export const ring = (radius, blur, x = 0, y = 0) => curve((t) => polar(radius, t, x, y), blur);
const arc = (radius, from, to, blur, x, y) => curve((t) => polar(radius, from + t * (to - from), x, y), blur);
const disc =
  (x, y, outer, inner = 0) =>
  ({ u }) =>
    polar(sqrt(inner ** 2 + u() * (outer ** 2 - inner ** 2)), u(), x, y);
const line = (x, y, toX, toY, blur) => curve((t) => [x + t * (toX - x), y + t * (toY - y)], blur);
const either =
  (...parts) =>
  (draw) =>
    parts[Math.floor(draw.u() * parts.length)](draw);
const shell =
  (radius, blur) =>
  ({ g }) => {
    const point = [g(), g(), g()];
    const factor = (radius + blur * g()) / Math.hypot(...point);
    return point.map((x) => x * factor);
  };
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const arms = (count, turns, blur, draw = curve) =>
  times(count, (arm) => draw((t) => polar(1 + 4 * t, turns * t + arm / count), blur));
const moons = (blur) => [arc(1, 0, 0.5, blur, 0, 0), arc(1, 0.5, 1, blur, 1, 0.5)];

/** `shares` are the parts' sizes, `noise` the share of even background, and `bridges` parts that count as background. */
export function tableOf(
  { parts, size, shares = parts.map(() => 1), noise = 0, bridges = [], change = (row) => row },
  seed = 1,
) {
  const u = sequence(seed);
  const g = () => sqrt(-2 * log(u())) * cos(2 * PI * u());
  const all = [...parts, ...bridges];
  const total = shares.reduce((sum, share) => sum + share);
  const points = all.flatMap((part, index) => {
    const count = Math.round((size * (1 - noise) * shares[index]) / total);
    return times(count, (i) => [part({ u, g, t: i / count }), index < parts.length ? index + 1 : 0]);
  });
  const ranges = points[0][0].map((_, j) =>
    points.reduce(
      ([low, high], [row]) => [Math.min(low, row[j]), Math.max(high, row[j])],
      [Infinity, -Infinity],
    ),
  );
  while (points.length < size && noise > 0)
    points.push([ranges.map(([low, high]) => low + (1.2 * u() - 0.1) * (high - low)), 0]);
  const shuffled = points.map((point) => [u(), point]).sort((a, b) => a[0] - b[0]);
  return {
    rows: shuffled.map(([, [row]], i) => change(row, i)),
    classes: shuffled.map(([, [, own]]) => own),
  };
}

const rings = [ring(1, 0.08), ring(2, 0.08), ring(3, 0.08)];
const letters = [
  either(box(0, 0, 1, 6), box(1, 5, 4, 1), box(1, 0, 4, 1)),
  box(1.7, 1.7, 5, 1),
  box(1.7, 3.3, 5, 1),
  either(disc(9.5, 3, 2.2, 1.4), disc(9.5, 3, 2.2, 1.4)),
  disc(9.5, 3, 0.8),
  curve((t) => [12 * t, -1.6 + 0.6 * sin(12 * t)], 0.12),
];
const spots = [
  blob([2, 3], 0.1),
  blob([7, 8], 0.15),
  blob([8, 2], 0.1),
  blob([4, 6], 0.07),
  blob([1, 9], 0.12),
];

/** Tables whose classes are shapes. */
export const SHAPES = {
  moons: { parts: moons(0.06), size: 600 },
  'few moons': { parts: moons(0.05), size: 150 },
  'blurred moons': { parts: moons(0.12), size: 1500 },
  'moons in noise': { parts: moons(0.07), size: 3000, noise: 0.3 },
  'a dense and a sparse moon': { parts: moons(0.08), size: 400, shares: [3, 1] },
  'a dense and a far sparser moon': {
    parts: [arc(1, 0, 0.5, 0.06, 0, 0), arc(1, 0.5, 1, 0.11, 1, 0.35)],
    size: 700,
    shares: [6, 1],
  },
  'a dense moon and a wide one of few rows': {
    parts: [arc(1, 0, 0.5, 0.07, 0, 0), arc(1, 0.5, 1, 0.16, 1, 0.2)],
    size: 380,
    shares: [3, 1],
  },
  'a sparse bar by a dense hook': {
    parts: [either(box(0, 0, 6, 0.7), box(0, 0.7, 0.7, 3.5)), box(1.7, 1.7, 6, 2)],
    size: 330,
    shares: [7, 2],
  },
  'a saw of few rows between blobs': {
    parts: [
      evenCurve((t) => [9 * t, Math.abs(((3 * t) % 2) - 1) * 2], 0.04),
      blob([3, 1.7], 0.12),
      blob([6, 0.3], 0.12),
    ],
    size: 220,
    shares: [3, 1, 1],
  },
  'an S of few rows by a blob': {
    parts: [evenCurve((t) => [8 * t, sin(3 * PI * t)], 0.05), blob([4, 1], 0.15)],
    size: 170,
    shares: [3, 1],
  },
  'moons in two units': { parts: moons(0.06), size: 800, change: ([x, y]) => [x * 5000, y] },
  'moons, one axis stretched': { parts: moons(0.07), size: 800, change: ([x, y]) => [x, y * 12] },
  'rounded moons': {
    parts: moons(0.06),
    size: 3000,
    change: (row) => row.map((x) => Math.round(x * 12) + 40),
  },
  'moons, one axis rounded': {
    parts: moons(0.06),
    size: 2000,
    change: ([x, y]) => [Math.round(x * 8) / 8, y],
  },
  'moons with wild values': {
    parts: moons(0.06),
    size: 900,
    change: ([x, y], i) => [i % 300 ? x : 1e6 * i, y],
  },
  'moons beside a constant and an id': {
    parts: moons(0.06),
    size: 600,
    change: ([x, y], i) => ({ id: i + 1, x, y, version: 7 }),
  },
  'nested rings': { parts: rings, size: 1200 },
  'few nested rings': { parts: rings.slice(0, 2), size: 200, shares: [1, 2] },
  'thin rings': { parts: [ring(1, 0.003), ring(2, 0.003), ring(3, 0.003), ring(4, 0.003)], size: 4000 },
  'many rows of rings in noise': { parts: rings, size: 10_000, noise: 0.2 },
  'a ring around a blob': { parts: [ring(3, 0.2), blob([0, 0], 0.5)], size: 800 },
  'a ring close around two blobs': {
    parts: [arc(4, -0.15, 0.65, 0.15, 0, 0), blob([-1.5, 0], 0.65), blob([1.5, 0], 0.65)],
    size: 330,
  },
  'blobs beside a ring': {
    parts: [ring(2, 0.1), blob([5, 1], 0.4), blob([5, -1.5], 0.3), blob([0, 0], 0.2)],
    size: 1500,
    shares: [4, 2, 1, 1],
    noise: 0.05,
  },
  'touching blobs beside a ring': {
    parts: [ring(3, 0.1), blob([6, 1.1], 0.5), blob([6, -1.1], 0.5)],
    size: 2400,
  },
  'closely touching blobs beside a ring': {
    parts: [ring(3, 0.1), blob([6, 0.85], 0.5), blob([6, -0.85], 0.5)],
    size: 2400,
  },
  'a ring with far handfuls': {
    parts: [ring(2, 0.12), disc(0, 0, 0.6), blob([4, 4], 0.1), blob([-4, 4], 0.1)],
    size: 800,
    shares: [50, 50, 1, 1],
  },
  'two spirals': { parts: arms(2, 1.5, 0.08), size: 1500 },
  'three spirals of few rows': { parts: arms(3, 1, 0.02, evenCurve), size: 300 },
  'four spirals in noise': { parts: arms(4, 0.7, 0.08), size: 4000, noise: 0.1 },
  bands: { parts: times(4, (i) => box(0, i, 10, 0.5)), size: 2000 },
  'slanted bands': { parts: times(3, (i) => line(2 * i, 0, 2 * i + 8, 8, 0.18)), size: 600 },
  waves: { parts: times(3, (i) => curve((t) => [10 * t, 1.8 * i + sin(12 * t)], 0.08)), size: 1500 },
  'steep waves': {
    parts: times(2, (i) => curve((t) => [10 * t, 7 * i + 2.5 * sin(15 * t)], 0.08)),
    size: 3000,
  },
  'few rows of waves': {
    parts: times(3, (i) => curve((t) => [6 * t, 2.2 * i + 0.7 * sin(9 * t)], 0.08)),
    size: 240,
  },
  parabolas: {
    parts: [
      curve((t) => [4 * t - 2, (4 * t - 2) ** 2], 0.15),
      curve((t) => [4 * t, 5.5 - (4 * t - 2) ** 2], 0.15),
    ],
    size: 1000,
  },
  'bars and a disc': {
    parts: [box(0, 0, 5, 0.8), box(0, 1.5, 0.8, 4), disc(3, 3.3, 1)],
    size: 400,
    shares: [2, 1, 1],
  },
  'squares with a narrow gap': { parts: [box(0, 0, 2, 3), box(2.25, 0, 2, 3)], size: 1000 },
  'a frame around squares': {
    parts: [
      either(box(0, 0, 9, 0.6), box(0, 8.4, 9, 0.6), box(0, 0, 0.6, 9), box(8.4, 0, 0.6, 9)),
      ...times(4, (i) => box(1.5 + 3.4 * (i % 2), 1.5 + 3.4 * (i >> 1), 2.6, 2.6)),
    ],
    size: 3000,
    shares: [2, 1, 1, 1, 1],
  },
  letters: { parts: letters, size: 2500, shares: [14, 5, 5, 9, 2, 6] },
  'letters in noise': { parts: letters, size: 8000, shares: [14, 5, 5, 9, 2, 6], noise: 0.12 },
  'letters crossed by a thread': {
    parts: letters,
    bridges: [curve((t) => [12 * t, 3 + 3 * sin(7 * t)], 0.03)],
    size: 8000,
    shares: [14, 5, 5, 9, 2, 6, 0.8],
    noise: 0.08,
  },
  'letters of unequal density': { parts: letters, size: 8000, shares: [6, 10, 3, 14, 1, 6], noise: 0.04 },
  'discs with bridges': {
    parts: [
      disc(0, 0, 2),
      disc(5, 0, 2),
      disc(0, 6, 1.2),
      disc(3.2, 6, 1.2),
      arc(4.5, -0.15, 0.15, 0.25, 5, 0),
    ],
    bridges: [line(2, 0, 3, 0, 0.05), line(1.2, 6, 2, 6, 0.05)],
    size: 900,
    shares: [30, 30, 11, 11, 20, 0.7, 0.5],
  },
  'a disc in a cup': {
    parts: [disc(0, 0.6, 1.3), arc(2.1, 0.52, 0.98, 0.25, 0, 0.6)],
    size: 300,
    shares: [3, 2],
  },
  'a face': {
    parts: [ring(5, 0.08), blob([-2, 1.5], 0.3), blob([2, 1.5], 0.3), arc(3, 0.6, 0.9, 0.1, 0, 0)],
    size: 900,
    shares: [4, 1, 1, 2],
  },
  'a bow tie and a bar': {
    parts: [either(disc(0, 0, 1), disc(2.6, 0, 1), box(0.6, -0.55, 1.4, 1.1)), box(-1, 1.4, 4.6, 0.8)],
    size: 3000,
    shares: [2, 1],
  },
  'rings that are denser on one side': {
    parts: [1, 2].map((radius) => curve((t) => polar(radius, t + 0.07 * sin(2 * PI * t)), 0.07)),
    size: 2500,
  },
  crosses: {
    parts: times(3, (i) => either(line(3 * i, -1, 3 * i, 1, 0.06), line(3 * i - 1, 0, 3 * i + 1, 0, 0.06))),
    size: 1500,
  },
  'wedges that thin out towards a gap': {
    parts: [-1, 1].map((side) => ({ u }) => [side * (0.12 + 2 * u() ** 0.7), 3 * u()]),
    size: 1000,
  },
  'diamonds that touch': {
    parts: [0, 2.05].map(
      (x) =>
        ({ u }) =>
          [u(), u()].map((_, j, [a, b]) => (j ? a - b : x + a + b)),
    ),
    size: 800,
  },
  'a dense blob by a wide one': { parts: [blob([0, 0], 0.15), blob([3, 0], 0.9)], size: 250 },
  'long Gaussians in a star': {
    parts: times(4, (i) => blob(polar(4, i / 4), ...(i % 2 ? [0.15, 1] : [1, 0.15]))),
    size: 2000,
  },
  'a maze': {
    parts: times(3, (i) => either(line(i, i, 9, i, 0.07), line(i, i, i, 9, 0.07))),
    size: 1500,
    noise: 0.03,
  },
  'linked rings': {
    parts: [curve((t) => [...polar(1, t), 0], 0.07), curve((t) => polar(1, t, 1).toSpliced(1, 0, 0), 0.07)],
    size: 900,
  },
  'a core in a shell': { parts: [blob([0, 0, 0], 0.15), shell(2, 0.08)], size: 700 },
  'nested shells in noise': {
    parts: [shell(1, 0.04), shell(2, 0.04)],
    size: 4000,
    shares: [1, 3],
    noise: 0.1,
  },
  'a double helix': {
    parts: times(2, (i) => curve((t) => [...polar(1, 2 * t + i / 2), 6 * t], 0.08)),
    size: 1200,
  },
  'hot spots': { parts: spots, size: 4000, noise: 0.6 },
  'faint hot spots': { parts: spots, size: 6000, noise: 0.9 },
  'hot spots on the globe': {
    parts: spots,
    size: 5000,
    noise: 0.75,
    change: ([x, y]) => ({ latitude: 45 + y, longitude: x }),
  },
};

/** Tables for round clusters. */
export const NOT_SHAPES = {
  'one Gaussian': { parts: [blob([0, 0], 1)], size: 3000 },
  'one long Gaussian in three columns': { parts: [blob([0, 0, 0], 1, 4, 1)], size: 1500 },
  'one square': { parts: [box(0, 0, 1, 1)], size: 5000 },
  'a small square': { parts: [box(0, 0, 1, 1)], size: 150 },
  'a skewed cloud': {
    parts: [blob([0, 0], 1)],
    size: 3000,
    change: ([x, y]) => [Math.exp(x), Math.exp(x / 2 + y)],
  },
  'a rounded cloud': { parts: [blob([0, 0], 1)], size: 4000, change: ([x, y]) => [Math.round(3 * x), y] },
  ratings: { parts: [box(1, 1, 5, 7)], size: 1000, change: (row) => row.map(Math.floor) },
  'two touching Gaussians': { parts: [blob([0, 0], 1), blob([3.2, 0], 1)], size: 3000 },
  'touching Gaussians and a far one': {
    parts: [blob([0, 0], 1), blob([3.5, 0], 1), blob([1.7, 3], 1), blob([15, 9], 1)],
    size: 2000,
  },
  'a grid of touching Gaussians': {
    parts: times(16, (i) => blob([4 * (i % 4), 4 * (i >> 2)], 1)),
    size: 3200,
  },
  'a mass of Gaussians and a far one': {
    parts: [...times(9, (i) => blob([3.3 * (i % 3), 3.3 * Math.floor(i / 3)], 1)), blob([20, 20], 1)],
    size: 2500,
  },
  'a row of Gaussians and a far one': {
    parts: [...times(4, (i) => blob([3.5 * i, 0], 1)), blob([5, 14], 1)],
    size: 1000,
  },
  'skewed groups': {
    parts: [blob([0, 0], 0.5), blob([3, 0.5], 0.5), blob([1, 3], 0.5)],
    size: 2000,
    change: (row) => row.map(Math.exp),
  },
  'blobs apart': { parts: times(6, (i) => blob(polar(10, i / 6), 0.5 + i / 6)), size: 1200 },
  'blobs in some noise': { parts: times(4, (i) => blob(polar(10, i / 4), 1)), size: 2000, noise: 0.05 },
};
