/** What the rows so far have settled about a table's columns, and whether a unit's guess at that was good enough. */
import type { Joined } from '../columns/joined-columns.js';
import type { Judged } from '../columns/rewrites.js';

export interface Shape extends Judged {
  /** Absent until the first file with a heading has ended. */
  joined?: Joined;
}

/** Compares all that changes how rows are read. The rest only says which columns were judged to need nothing. */
export function hasSameEffect(a: Shape, b: Shape): boolean {
  const effectOf = ({ joined, lists, measured, told }: Shape) =>
    JSON.stringify([
      joined && { ...joined, heading: { ...joined.heading, names: [] } },
      lists,
      measured,
      told,
    ]);
  // There may be very many names, and most shapes share one list of them.
  const [names = [], others = []] = [a.joined?.heading.names, b.joined?.heading.names];
  const sameNames =
    names === others || (names.length === others.length && names.every((name, at) => name === others[at]));
  return sameNames && effectOf(a) === effectOf(b);
}

/** `earlier` is a shape that `truth` has grown from, or a guess at one. */
export function isSameShape(earlier: Shape, truth: Shape): boolean {
  return (
    earlier.judged === truth.judged &&
    earlier.plain.length === truth.plain.length &&
    hasSameEffect(earlier, truth)
  );
}

/**
 * Whether a unit that went from `assumed` to `after` did what it would have done from `truth`. It may have judged a
 * column that had been judged meanwhile, if neither found anything to change or to warn of.
 */
export function holds(assumed: Shape, after: Shape, truth: Shape, warned: boolean): boolean {
  if (!hasSameEffect(assumed, truth)) return false;
  if (!warned && hasSameEffect(assumed, after)) return true;
  const since = new Set(truth.plain);
  for (const column of assumed.plain) since.delete(column);
  const judged = [...after.plain, ...after.measured.map(([column]) => column)];
  return assumed.judged === truth.judged && !judged.some((column) => since.has(column));
}

/** The shape after a unit that holds. */
export function grown(truth: Shape, after: Shape): Shape {
  const plain = [...new Set([...truth.plain, ...after.plain])];
  return { ...after, judged: Math.max(truth.judged, after.judged), plain };
}
