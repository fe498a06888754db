import { availableParallelism } from 'node:os';
import { fitJson } from '../../test/support/pfk.js';
import { MINI_LM } from '../../test/support/sentences.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';
import { setsToEmbed } from '../sentences.js';

export const title = 'Embedding texts, beside fastembed on the same model';

export async function run({ rounds, peers }) {
  const sets = setsToEmbed(['banking']);
  const fastembed = peers && pythonPeer('fastembed_texts');
  const threads = availableParallelism();
  // Nobody's download is timed.
  await fitJson(['-', '--kind', '1=text', '-k', 1, '--embed', MINI_LM], { input: 'text\none\ntwo\n' });
  const { folder } = peers ? fastembed({ model: MINI_LM, threads }) : {};
  let holds = true;
  for (const { name, path } of sets) {
    const [ours, ...others] = await inTurn(
      [
        timed('pfk fit -k 1', () => fitJson([path, '--columns', 'text', '-k', 1, '--embed', MINI_LM])),
        ...(peers ? [timed('fastembed', () => fastembed({ model: MINI_LM, folder, path, threads }))] : []),
      ],
      rounds,
    );
    printTable([
      [`${name}, ${ours.rows} texts`, 's', 'range', 'texts/s'],
      ...[ours, ...others].map(({ name, ms, range }) => [
        name,
        seconds(ms),
        range.map(seconds).join('-'),
        ((1000 * ours.rows) / ms).toFixed(0),
      ]),
    ]);
    if (!peers) continue;
    const ratio = others[0].ms / ours.ms;
    holds = verdict(`${ratio.toFixed(2)} times as fast as fastembed`, 'at least 1', ratio >= 1) && holds;
  }
  console.log('  Times are of whole processes. Ours also measures and names its one cluster.');
  return holds;
}
