/** A latitude with its longitude is three features: the point on the unit sphere, where one metre is 1.6e-7. */
import { angleOf, cosine, sine, wrapAngle } from '@pfkmeans/shared/numeric/angles';
import { splitDegrees } from '@pfkmeans/shared/table/degrees';
import { type CellReader, featureOf, findGaps, readCells } from './cells.js';
import type { Encoder, Source } from './encoder.js';

const TURN = 360;
/** A longitude may run from -180 or from 0. */
export const MOST_DEGREES = { latitude: 90, longitude: 360 };

/** Degrees that are written as `17.4°S` or `48° 51' 24" N`, or NaN. */
export function readDegrees(text: string, axis: keyof typeof MOST_DEGREES): number {
  const angle = splitDegrees(text);
  return angle && (axis === 'latitude' ? 'NS' : 'EW').includes(angle.side) ? angle.degrees : Number.NaN;
}

function readerOf(
  { column, longitude, gapCodes }: Source<'place'>,
  axis: keyof typeof MOST_DEGREES,
): CellReader {
  const ofNumber = (value: number): number => (Math.abs(value) <= MOST_DEGREES[axis] ? value : Number.NaN);
  return {
    column: axis === 'latitude' ? column : longitude.column,
    gapCodes,
    ofText: (text, value) => ofNumber(Number.isNaN(value) ? readDegrees(text, axis) : value),
    ofNumber,
  };
}

/** Towards longitude 0 and 90° east on the equator, and towards the north pole. All are NaN if either angle is. */
function pointOf(latitude: number, longitude: number): number[] {
  const radius = cosine(latitude, TURN);
  const height = Number.isNaN(longitude) ? longitude : sine(latitude, TURN);
  return [radius * cosine(longitude, TURN), radius * sine(longitude, TURN), height];
}

const AXES = ['x', 'y', 'z'];
const ANGLES = ['latitude', 'longitude'] as const;

export const place: Encoder<'place'> = {
  scaling: 'joint',
  parts: ({ name, longitude }) => AXES.map((axis) => ({ name: `${axis}(${name}, ${longitude.name})` })),
  encode(rows, source) {
    const [latitudes, longitudes] = ANGLES.map((axis) => readCells(rows, readerOf(source, axis)));
    const features = AXES.map(() => new Float64Array(latitudes.length));
    for (let row = 0; row < latitudes.length; row++) {
      const point = pointOf(latitudes[row], longitudes[row]);
      for (let j = 0; j < point.length; j++) features[j][row] = point[j];
    }
    return features.map(featureOf);
  },
  measures: ({ name, column, longitude }) => [
    { name, column, notation: { as: 'latitude' } },
    { ...longitude, notation: { as: 'longitude' } },
  ],
  convert: {
    toMeasures: ([x, y, z], { origin = -TURN / 2 }) => [
      angleOf(Math.sqrt(x * x + y * y), z, TURN),
      wrapAngle(angleOf(x, y, TURN), origin, TURN),
    ],
    toFeatures: ([latitude, longitude]) => pointOf(latitude, longitude),
  },
  rangeOf: () => ({ min: -1, max: 1 }),
  describe: () => 'amount',
  words: { value: 'value', mean: 'the mean place' },
  check: ({ batch }, source) =>
    ANGLES.flatMap((axis) =>
      findGaps(batch, readerOf(source, axis), axis, `which is not a ${axis} within ±${MOST_DEGREES[axis]}`),
    ),
};
