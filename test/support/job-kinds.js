// A table and options for each kind of job that takes another path through the engine than numbers do.
import { csvOf } from './column-tables.js';
import { everyKind } from './every-kind.js';
import { randomSource } from './fit-rows.js';
import { SHAPES, tableOf } from './shapes.js';

const TOPICS = [
  'parcel courier delivery late lost tracking depot driver address doorstep',
  'invoice refund charged card payment receipt total discount bank twice',
  'password login account locked email reset code browser session profile',
].map((words) => words.split(' '));

/** One column of messages on three topics. */
export function messages(count, seed = 1) {
  const { below } = randomSource(seed);
  const sentence = (words) =>
    Array.from({ length: 5 + below(6) }, () => words[below(words.length)]).join(' ');
  return csvOf(
    Array.from({ length: count }, (_, row) => ({ message: `About my ${sentence(TOPICS[row % 3])}.` })),
  );
}

/** `shows` tells from a result that the job was of that kind. */
export function jobKinds(seed) {
  const mixed = csvOf(everyKind(3000, { seed, gaps: 0.03 }));
  const moons = csvOf(tableOf(SHAPES['blurred moons'], seed).rows.map(([x, y]) => ({ x, y })));
  const uses = (name) => (result) => result.measures.some(({ column }) => column === name);
  const within = (least, most) => (result) => result.sizes.every((size) => size >= least && size <= most);
  return [
    { name: 'categories', csv: mixed, options: {}, shows: uses('region') },
    { name: 'text', csv: messages(1500, seed), options: {}, shows: uses('message') },
    { name: 'shapes', csv: moons, options: { shape: 'free' }, shows: ({ shape }) => shape.kind === 'free' },
    {
      name: 'size limits',
      csv: mixed,
      options: { k: 5, scale: 'auto', minSize: 550, maxSize: 650 },
      shows: within(550, 650),
    },
  ];
}
