/** Latitudes and longitudes that belong together. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { DEGREE_UNITS } from '@pfkmeans/shared/table/degrees';
import { MOST_DEGREES, readDegrees } from '../encoders/place.js';
import type { Candidate } from './candidate.js';
import { wordsOfName } from './names.js';
import { isWord, shareOf, type Value } from './values.js';

export type Axis = keyof typeof MOST_DEGREES;

/** A word may run into the axis, as in `gpslat`. `flat` and `salon` are too short for that. */
const AXES: Record<Axis, RegExp> = {
  latitude: /(?:^| |(?<=\p{L}{3}))(?:lat|latitud|lattitude|breitengrad|breedtegraad)(?= |$)|latitud(?:in)?e/u,
  longitude:
    /(?:^| |(?<=\p{L}{3}))(?:lon|lng|long|longitud|longtitude|l(?:a|ä|ae)ngengrad|lengtegraad)(?= |$)|longitud(?:in)?e/u,
};
/** Of degrees that are written as text, the rest may be notes. */
const LEAST_READ = 0.8;

/** A value's degrees, or NaN. */
export function degreesOf(value: Value, axis: Axis): number {
  const degrees = isWord(value) ? readDegrees(value.name, axis) : value.number;
  return Math.abs(degrees) <= MOST_DEGREES[axis] ? degrees : Number.NaN;
}

function holdsDegrees({ info: { type, min = 0, max = 0 }, values }: Candidate, axis: Axis): boolean {
  if (type === 'number') return Math.max(max, -min) <= MOST_DEGREES[axis];
  return shareOf(values.listed, (value) => !Number.isNaN(degreesOf(value, axis))) >= LEAST_READ;
}

/** What is left of the name without the axis, which the two of a place share: `pickup`, or the 2 of `lat2`. */
const restOf = ({ info }: Candidate, axis: Axis): string =>
  wordsOfName(info.name)
    .join(' ')
    .replace(AXES[axis], ' ')
    .replace(/\b[nsewxy]\b| /g, '');

function refuse({ info, asked }: Candidate, fault: string): never {
  throw new PfkError(
    'invalid_option',
    `Column ${JSON.stringify(info.name)} cannot be a ${asked?.name}: ${fault}.`,
  );
}

/**
 * Pairs of a latitude and a longitude. Unless `unasked`, one of the two must have been given its kind. Those that
 * were, and whose names do not match, are paired in their order.
 */
export function findPlaces(candidates: Candidate[], unasked: boolean): [Candidate, Candidate][] {
  const [latitudes, longitudes] = (['latitude', 'longitude'] as const).map((axis) =>
    candidates.filter((candidate) => {
      const { asked, title, info, unit } = candidate;
      const isSo = AXES[axis].test(title) || unit === DEGREE_UNITS[axis];
      if (asked?.name !== axis) return !asked && isSo && holdsDegrees(candidate, axis);
      const holds = info.type === 'number' ? `its numbers run from ${info.min} to ${info.max}` : 'it is text';
      return (
        holdsDegrees(candidate, axis) ||
        refuse(candidate, `${holds}, and degrees within ±${MOST_DEGREES[axis]} are needed`)
      );
    }),
  );
  const places: [Candidate, Candidate][] = [];
  const isFree = (candidate: Candidate): boolean => !places.some((place) => place.includes(candidate));
  const pairBy = (belong: (latitude: Candidate, longitude: Candidate) => unknown): void => {
    for (const latitude of latitudes.filter(isFree)) {
      const longitude = longitudes.find(
        (other) => other !== latitude && isFree(other) && belong(latitude, other),
      );
      if (longitude) places.push([latitude, longitude]);
    }
  };
  pairBy((a, b) => (unasked || a.asked || b.asked) && restOf(a, 'latitude') === restOf(b, 'longitude'));
  pairBy((a, b) => a.asked && b.asked);
  pairBy((a, b) => unasked && a.unit === DEGREE_UNITS.latitude && b.unit === DEGREE_UNITS.longitude);
  pairBy((a, b) => a.asked ?? b.asked);
  const alone = [...latitudes, ...longitudes].find((candidate) => candidate.asked && isFree(candidate));
  if (!alone) return places;
  const other = latitudes.includes(alone) ? 'longitude' : 'latitude';
  return refuse(
    alone,
    `no column in use is its ${other}. Give one the kind ${other}, or take this one for a number`,
  );
}
