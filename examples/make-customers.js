// Writes customers.csv: a made-up year of a shop's customers, who come in four kinds.
// Run it after `npm run build`. It gives the same file every time.
import { writeFileSync } from 'node:fs';
import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';

const ROWS = 2000;
const REGIONS = ['north', 'south', 'east', 'west'];

/** Each column's spread around the typical value of a kind, its range and its decimals. */
const COLUMNS = [
  { name: 'age', spread: 5.5, min: 18, max: 95, decimals: 0 },
  { name: 'orders_per_year', spread: 4.5, min: 1, max: 200, decimals: 0 },
  { name: 'mean_basket', spread: 11, min: 4, max: 500, decimals: 2 },
  { name: 'online_share', spread: 0.09, min: 0, max: 1, decimals: 2 },
  { name: 'discount_share', spread: 0.06, min: 0, max: 1, decimals: 2 },
  { name: 'returns_share', spread: 0.025, min: 0, max: 1, decimals: 2 },
];
const KINDS = [
  { share: 0.34, typical: [41, 48, 86, 0.35, 0.2, 0.05] }, // the weekly family shop
  { share: 0.27, typical: [27, 17, 32, 0.8, 0.62, 0.08] }, // young bargain hunters
  { share: 0.23, typical: [68, 22, 30, 0.12, 0.18, 0.04] }, // retired, in the shop itself
  { share: 0.16, typical: [44, 10, 135, 0.82, 0.12, 0.24] }, // few large orders, much sent back
];

const random = sequence(streamOf(0, 'customers'));
const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

function drawKind() {
  let rest = random();
  for (const kind of KINDS) {
    rest -= kind.share;
    if (rest < 0) return kind;
  }
  return KINDS[0];
}

const lines = [['customer', 'region', ...COLUMNS.map(({ name }) => name)].join(',')];
for (let row = 0; row < ROWS; row++) {
  const { typical } = drawKind();
  const cells = COLUMNS.map(({ spread, min, max, decimals }, column) =>
    Math.min(max, Math.max(min, typical[column] + spread * normal())).toFixed(decimals),
  );
  // A few customers did not give their age.
  if (random() < 0.005) cells[0] = '';
  lines.push([`C-${10001 + row}`, REGIONS[Math.floor(random() * REGIONS.length)], ...cells].join(','));
}
writeFileSync(new URL('customers.csv', import.meta.url), `${lines.join('\n')}\n`);
