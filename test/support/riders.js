// A table with a column of every kind, in three plain groups: row i is in group i % 3.
import { randomSource } from './fit-rows.js';

export const ANSWERS = ['Strongly disagree', 'Disagree', 'Neutral', 'Agree', 'Strongly agree'];

/** The first group rides around midnight, and lives on both sides of the date line. The last gives no income. */
const GROUPS = [
  {
    contract: 'monthly',
    smokes: 0.9,
    answer: 4,
    hour: 23.5,
    day: '2019-03-01',
    lat: -17,
    lon: 180,
    spend: 20,
  },
  { contract: 'yearly', smokes: 0.1, answer: 2, hour: 8, day: '2021-06-01', lat: -37, lon: 175, spend: 50 },
  { contract: 'prepaid', smokes: 0.1, answer: 0, hour: 15, day: '2023-10-01', lat: -28, lon: 153, spend: 80 },
];

export function riders(count, seed = 1) {
  const { normal, uniform, below } = randomSource(seed);
  const round = (value, digits) => Number(value.toFixed(digits));
  return Array.from({ length: count }, (_, i) => {
    const own = GROUPS[i % 3];
    return {
      spend: round(own.spend + 5 * normal(), 2),
      income: i % 3 === 2 ? null : Math.round(40_000 + 4000 * normal()),
      contract: uniform() < 0.8 ? own.contract : GROUPS[below(3)].contract,
      smoker: uniform() < own.smokes ? 'yes' : 'no',
      service: ANSWERS[Math.max(0, Math.min(4, Math.round(own.answer + 0.5 * normal())))],
      hour: round((own.hour + normal() + 24) % 24, 2) % 24,
      born: new Date(Date.parse(own.day) + 864e5 * Math.round(60 * normal())).toISOString().slice(0, 10),
      lat: round(own.lat + normal(), 4),
      lon: round(((own.lon + 1.5 * normal() + 180) % 360) - 180, 4),
    };
  });
}

/** Given, so that the tests of words and charts do not hang on what is recognised. */
export const RIDER_KINDS = { born: 'date', hour: 'cycle:24', lat: 'latitude', lon: 'longitude' };

export const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n');
