// A table with a column of every kind, in three groups that each column shows.
import { randomSource } from './fit-rows.js';

/** Those that release 0.2 clusters, in the table's order. */
export const NUMERIC = ['lon', 'spend', 'member', 'q1', 'lat', 'hour'];

/** `gaps` is the share of the cells that are empty. `<0.5` and 99 come only with them. */
export function everyKind(count, { seed = 1, gaps = 0 } = {}) {
  const { uniform, normal } = randomSource(seed);
  const round = (value, digits) => Number(value.toFixed(digits));
  return Array.from({ length: count }, (_, i) => {
    const group = i % 3;
    const mostly = (...values) => values[uniform() < 0.9 ? group : Math.floor(3 * uniform())];
    const spend = round(Math.abs([1, 10, 20][group] + normal()), 2);
    const day = new Date(Date.UTC(2015 + 3 * group, 0, 1 + Math.floor(300 * uniform())));
    const row = {
      lon: round((([179.5, 2, 286][group] + normal() + 180) % 360) - 180, 4),
      spend: gaps > 0 && spend < 0.5 ? '<0.5' : spend,
      plan: i % 50 === 7 ? `trial ${i}` : mostly('basic', 'plus', 'pro'),
      member: mostly(0, 1, 1),
      q1: gaps > 0 && i % 23 === 5 ? 99 : mostly(1, 3, 4) + Math.floor(2 * uniform()),
      lat: round([-17, 48, 40][group] + normal(), 4),
      region: mostly('NA', 'EU', 'APAC'),
      smoker: mostly('no', 'no', 'yes'),
      service: mostly('Disagree', 'Neutral', 'Strongly agree'),
      joined: day.toJSON().slice(0, 10).split('-').reverse().join('/'),
      hour: round(([24, 8, 16][group] + normal()) % 24, 1),
      weekday: mostly('Sunday', 'Tuesday', 'Friday'),
    };
    return Object.fromEntries(
      Object.entries(row).map(([name, cell]) => [name, uniform() < gaps ? null : cell]),
    );
  });
}

/** As a file gives it back. */
export const stored = (model) => JSON.parse(JSON.stringify(model));
export const clustersOf = ({ labels, distances }) => [[...labels], [...distances]];
export const only = (names, rows) =>
  rows.map((row) => Object.fromEntries(names.map((name) => [name, row[name]])));
