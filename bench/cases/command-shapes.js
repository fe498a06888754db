import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitJson } from '../../test/support/pfk.js';
import { SHAPES, tableOf } from '../../test/support/shapes.js';
import { ariWithoutNoise } from '../ari.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';

export const title = 'The whole command with no option on rings with noise, beside HDBSCAN';

const ROWS = Number(process.env.BENCH_ROWS ?? 1_000_000);
const NOISE = 0.1;
const TARGET = { share: 0.1, growth: 4 };
/** The first is by far the faster, so the second runs only for as long as that took. */
const PEERS = { hdbscan: 'the hdbscan package', sklearn: "scikit-learn's HDBSCAN" };

export async function run({ rounds, seed, folder, peers }) {
  const script = peers && pythonPeer('hdbscan_rings');
  const [path, labels] = ['rings.csv', 'labels.csv'].map((name) => join(folder, name));
  let classes;
  function score() {
    const [, ...lines] = readFileSync(labels, 'utf8').trim().split('\n');
    return ariWithoutNoise(
      classes,
      lines.map((line) => line.split(',')[1]),
    );
  }
  const ours = [];
  for (const size of [ROWS / TARGET.growth, ROWS]) {
    const table = tableOf({ ...SHAPES['nested rings'], size, noise: NOISE }, seed + 1);
    classes = table.classes;
    writeFileSync(path, `x,y\n${table.rows.map((row) => row.map((x) => x.toFixed(5))).join('\n')}\n`);
    const [own] = await inTurn(
      [timed('pfk fit', () => fitJson([path, '--threads', 2, '--labels', labels]))],
      rounds,
    );
    ours.push({ ...own, size, ari: score() });
  }
  const others = [];
  for (const [name, title] of Object.entries(script ? PEERS : {})) {
    const limit = others[0] && others[0].ms / 1000;
    const other = await timed(title, () => script({ package: name, path, labels, threads: 2, limit })).run();
    others.push({ ...other, name: title, size: ROWS, ari: other.finished ? score() : undefined });
  }
  printTable([
    ['', 'rows', 's', 'ARI'],
    ...[...ours, ...others].map(({ name, size, ms, ari }) => [
      name,
      size,
      `${ari === undefined ? 'over ' : ''}${seconds(ms)}`,
      ari?.toFixed(5) ?? '',
    ]),
  ]);
  console.log(
    '  Noise is not scored. The peers run once, with clusters of at least 2% of the rows and 15 neighbours.',
  );

  const [small, full] = ours;
  const [best] = others.filter(({ finished }) => finished).sort((a, b) => a.ms - b.ms);
  const growth = full.ms / small.ms;
  return [
    verdict(
      `${TARGET.growth} times the rows take ${growth.toFixed(2)} times as long`,
      `at most ${TARGET.growth}`,
      growth <= TARGET.growth,
    ),
    !best ||
      verdict(
        `${(full.ms / best.ms).toFixed(3)} of the time of ${best.name}`,
        TARGET.share,
        full.ms <= TARGET.share * best.ms,
      ),
    !best ||
      verdict(
        `an ARI of ${full.ari.toFixed(5)} against ${best.ari.toFixed(5)}`,
        'no lower',
        full.ari >= best.ari,
      ),
  ].every(Boolean);
}
