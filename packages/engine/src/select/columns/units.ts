/** Whether the columns share a unit, judged by their names and their spreads together. */

import type { Feature } from '../../encoders/encoders.js';
import { wordsOfName } from '../../schema/names.js';
import { UNITS } from '../tuning/parameters.js';
import { bulkOf, type ColumnSummary } from './summary.js';

/**
 * - `grid`: pixels or map coordinates, which are never reshaped.
 * - `one`: other values in one unit.
 * - `maybe`: the names allow one unit, and the clusters must show whether the spreads do.
 * - `alike`: different things, whose spreads happen to be similar.
 * - `mixed`: different units.
 */
export type Units = 'grid' | 'one' | 'maybe' | 'alike' | 'mixed';

const COORDINATE = /^(lat|latitude|lon|lng|long|longitude|east|easting|north|northing|x|y|z)$/;
const STATED_UNIT = /[([]([^()[\]]+)[)\]]\s*$|[ _](mm|cm|km|m|mg|kg|g|ms|s|ml|pct|ppm|usd|eur)$/i;

const allSame = (items: unknown[]): boolean => items.every((item) => item === items[0]);

/** `x1` and `x2`, `pixel_0_1` and `pixel_0_2`, or `a` and `b`: names that say nothing of what differs. */
function areNumbered(names: string[]): boolean {
  return (
    allSame(names.map((name) => name.replace(/[\d.]+/g, ''))) || names.every((name) => /^\p{L}$/u.test(name))
  );
}

function areCoordinates(names: string[]): boolean {
  return (
    names.length > 1 &&
    names.every(
      (name) =>
        wordsOfName(name).length <= 2 &&
        !/\d/.test(name) &&
        wordsOfName(name).some((word) => COORDINATE.test(word)),
    )
  );
}

function stateOneUnit(names: string[]): boolean {
  const units = names.map((name) => STATED_UNIT.exec(name)?.slice(1).join('').toLowerCase());
  return units[0] !== undefined && allSame(units);
}

/** `columns` are those that vary. */
export function unitsOf(features: Feature[], columns: ColumnSummary[]): Units {
  if (features.every(({ kind }) => kind === 'text')) return 'grid';
  if (features.every(({ column }) => column === features[0].column)) return 'one';
  if (features.some(({ kind }) => kind !== features[0].kind)) return 'mixed';
  if (features[0].kind === 'place') return 'grid';
  const names = features.map(({ name }) => name);
  const spreads = Float64Array.from(
    columns,
    ({ sorted, min, max }) => bulkOf(sorted).width || max - min,
  ).sort();
  const widest = spreads[spreads.length - 1];
  const numbered = areNumbered(names);
  const many = numbered && columns.length >= UNITS.manyColumns;
  const ratio = widest / spreads[many ? Math.floor(UNITS.idle * spreads.length) : 0];

  // Pixels share a floor, and most reach the ceiling. Those at the edge of the picture hardly vary.
  const mostAreFull = spreads[spreads.length >> 1] * UNITS.alike >= widest;
  if (many && mostAreFull && allSame(columns.map(({ min }) => min))) return 'grid';
  if (ratio > UNITS.plausible) return 'mixed';
  if (areCoordinates(names)) return 'grid';
  if (stateOneUnit(names) || many) return 'one';
  if (numbered) return ratio <= UNITS.alike ? 'one' : 'maybe';
  return ratio <= UNITS.alike ? 'alike' : 'mixed';
}
