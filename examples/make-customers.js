// Writes customers.csv, a made-up year of a shop's customers who come in four groups, and next-year.csv, which has a fifth.
// Run it after `npm run build`. It gives the same files every time.
import { writeFileSync } from 'node:fs';
import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';

const CHANNELS = ['shop', 'web', 'app', 'phone'];
const SATISFACTION = ['very dissatisfied', 'dissatisfied', 'neutral', 'satisfied', 'very satisfied'];
/** The share of customers who do not give their age. */
const NO_AGE = 0.12;

/**
 * The first two groups have much the same age, orders and basket, so only the other columns tell them apart.
 * `channels` has the share of each of CHANNELS, `coupons` the share that uses them, and `satisfaction` counts from 0.
 */
const GROUPS = [
  // Families who come by after work.
  {
    share: 0.34,
    age: 38,
    orders: 36,
    basket: 62,
    channels: [0.88, 0.06, 0.05, 0.01],
    coupons: 0.08,
    satisfaction: 3,
    hour: 17.5,
  },
  // Bargain hunters who order on the app around midnight.
  {
    share: 0.27,
    age: 35,
    orders: 33,
    basket: 57,
    channels: [0.03, 0.1, 0.86, 0.01],
    coupons: 0.93,
    satisfaction: 2.4,
    hour: 23.5,
  },
  // Retired people, who buy a little in the morning.
  {
    share: 0.23,
    age: 69,
    orders: 58,
    basket: 21,
    channels: [0.68, 0.03, 0.01, 0.28],
    coupons: 0.7,
    satisfaction: 3.6,
    hour: 10,
  },
  // Unhappy buyers of a few large orders.
  {
    share: 0.16,
    age: 47,
    orders: 7,
    basket: 170,
    channels: [0.04, 0.87, 0.06, 0.03],
    coupons: 0.1,
    satisfaction: 1,
    hour: 13,
  },
];

const NEXT_YEAR = [
  ...GROUPS.map((group) => ({ ...group, share: 0.88 * group.share })),
  // Offices, which order a lot by phone before they open.
  {
    share: 0.12,
    age: 45,
    orders: 150,
    basket: 420,
    channels: [0.02, 0.08, 0, 0.9],
    coupons: 0.02,
    satisfaction: 3,
    hour: 6.5,
  },
];

const random = sequence(streamOf(0, 'customers'));
const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
const within = (value, min, max) => Math.min(max, Math.max(min, Math.round(value)));

/** A position in `shares`, drawn with those chances. */
function draw(shares) {
  let rest = random();
  for (const [position, share] of shares.entries()) {
    rest -= share;
    if (rest < 0) return position;
  }
  return 0;
}

function customer(row, groups, year) {
  const group = groups[draw(groups.map(({ share }) => share))];
  const minutes = Math.round(60 * (group.hour + 1.4 * normal()));
  return {
    customer: `C-${10001 + row}`,
    updated_at: new Date(Date.UTC(year, 0, 1 + Math.floor(90 * random()))).toISOString().slice(0, 10),
    age: random() < NO_AGE ? '' : within(group.age + 7 * normal(), 18, 95),
    orders: Math.ceil(group.orders * Math.exp(0.3 * normal())),
    basket: (group.basket * Math.exp(0.3 * normal())).toFixed(2),
    channel: CHANNELS[draw(group.channels)],
    coupons: random() < group.coupons ? 'yes' : 'no',
    satisfaction: SATISFACTION[within(group.satisfaction + 0.7 * normal(), 0, 4)],
    usual_time: new Date(60_000 * minutes).toISOString().slice(11, 16),
  };
}

for (const [name, length, groups, year] of [
  ['customers.csv', 2000, GROUPS, 2025],
  ['next-year.csv', 1000, NEXT_YEAR, 2026],
]) {
  const rows = Array.from({ length }, (_, row) => customer(row, groups, year));
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(',')}\n`);
  writeFileSync(new URL(name, import.meta.url), lines.join(''));
}
