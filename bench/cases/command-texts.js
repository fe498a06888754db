import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { randomSource } from '../../test/support/fit-rows.js';
import { fitJson } from '../../test/support/pfk.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';
import { textSets } from '../tables.js';
import { peakOf, watchedFit } from '../watched-fit.js';

export const title =
  'The whole command on texts with no option: beside scikit-learn told k, and as the rows grow';

const ROWS = [100_000, 1_000_000];
const TARGET = { growth: 12, megabytes: 2000 };
const MADE_UP = { topics: 50, wordsOfTopic: 200, otherWords: 100_000 };

/** Texts of 6 to 13 words, of which half are their topic's. Words are as unequal as in a language. */
function writeTexts(path, rows, seed) {
  const { uniform, below } = randomSource(seed);
  const { topics, wordsOfTopic, otherWords } = MADE_UP;
  const rank = (words) => Math.floor(words ** uniform());
  const spelt = (number) =>
    number.toString(10).replace(/\d/g, (digit) => 'bdfgklmnpt'[digit] + 'aeiou'[digit % 5]);
  const lines = Array.from({ length: rows }, (_, row) => {
    const first = otherWords + (row % topics) * wordsOfTopic;
    const word = (_, at) => spelt(at % 2 ? rank(otherWords) : first + rank(wordsOfTopic));
    return `${Array.from({ length: 6 + below(8) }, word).join(' ')},topic ${row % topics}`;
  });
  writeFileSync(path, `text,label\n${lines.join('\n')}\n`);
  return path;
}

async function besidePeer({ rounds, seed }) {
  const script = pythonPeer('sklearn_texts');
  const lines = [];
  for (const { name, path } of textSets(['banking', 'programming'])) {
    const fit = () => fitJson([path, '--label', 'label']);
    const k = (await fit()).evaluation.classes.length;
    const peer = () => script({ path, k, seed, threads: availableParallelism() });
    const [ours, theirs] = await inTurn([timed('', fit), timed('', peer)], rounds);
    lines.push({ name, ours, theirs });
  }
  printTable([
    ['', 'rows', 'pfk fit, s', 'TF-IDF, SVD and one k-means, s'],
    ...lines.map(({ name, ours, theirs }) => [name, ours.rows, seconds(ours.ms), seconds(theirs.ms)]),
  ]);
  return lines.map(({ name, ours, theirs }) =>
    verdict(`${name}: ${(ours.ms / theirs.ms).toFixed(2)} times as long`, 'under 1', ours.ms < theirs.ms),
  );
}

async function asRowsGrow({ rounds, seed, folder }) {
  const paths = ROWS.map((rows) => writeTexts(join(folder, `${rows}.csv`), rows, seed));
  const fits = await inTurn(
    paths.map((path) => timed('', () => watchedFit([path, '--label', 'label']))),
    rounds,
  );
  printTable([
    [`texts on ${MADE_UP.topics} topics`, 'k', 's', 'MB'],
    ...fits.map((fit, i) => [ROWS[i], fit.result.k, seconds(fit.ms), peakOf(fit).toFixed(0)]),
  ]);
  const [growth, peak] = [fits[1].ms / fits[0].ms, peakOf(fits[1])];
  return [
    verdict(
      `ten times the texts take ${growth.toFixed(1)} times as long`,
      TARGET.growth,
      growth <= TARGET.growth,
    ),
    verdict(`they take ${peak.toFixed(0)} MB`, `under ${TARGET.megabytes}`, peak < TARGET.megabytes),
  ];
}

export async function run(context) {
  return [...(context.peers ? await besidePeer(context) : []), ...(await asRowsGrow(context))].every(Boolean);
}
