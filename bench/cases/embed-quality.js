import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fitWithVectors, MINI_LM } from '../../test/support/sentences.js';
import { printTable, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';
import { setsToEmbed } from '../sentences.js';

export const title = 'Topics under --embed with no k, beside three peers on the same vectors';

const ENGLISH = ['banking', 'headlines', 'news', 'programming'];
const BELOW_TOLD_K = 0.03;
const NAMES = { ours: 'pfkmeans', told: 'k-means told k', evoc: 'EVoC', umap: 'UMAP + HDBSCAN' };

export async function run({ seed, peers, folder }) {
  const sets = setsToEmbed(ENGLISH);
  const score = pythonPeer('topic_peers');
  const [vectors, labels] = ['vectors.f32', 'labels.i32'].map((name) => join(folder, name));
  const all = [];
  for (const { name, path } of sets) {
    const ours = await fitWithVectors(path, { label: 'label', embed: MINI_LM, seed });
    writeFileSync(vectors, Float32Array.from(ours.vectors));
    writeFileSync(labels, ours.labels);
    const threads = availableParallelism();
    all.push({ name, scores: score({ path, vectors, labels, axes: ours.axes, seed, peers, threads }) });
  }
  const contenders = Object.keys(all[0].scores);
  const mean = (who) => all.reduce((sum, { scores }) => sum + scores[who].ami, 0) / all.length;
  printTable([
    ['', ...contenders.flatMap((who) => [NAMES[who], 'k'])],
    ...all.map(({ name, scores }) => [
      name,
      ...contenders.flatMap((who) => [scores[who].ami.toFixed(3), scores[who].k]),
    ]),
    ['mean AMI', ...contenders.flatMap((who) => [mean(who).toFixed(3), ''])],
  ]);
  console.log('  AMI is over all rows, with noise as one more cluster. k-means takes the best of 10 starts.');
  if (!peers) return true;
  const against = (who) => `${mean('ours').toFixed(3)} against ${mean(who).toFixed(3)} for ${NAMES[who]}`;
  return [
    verdict(against('told'), `within ${BELOW_TOLD_K}`, mean('ours') >= mean('told') - BELOW_TOLD_K),
    ...['evoc', 'umap'].map((who) => verdict(against(who), 'above', mean('ours') > mean(who))),
  ].every(Boolean);
}
