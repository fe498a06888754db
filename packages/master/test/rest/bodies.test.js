import { ChildDied } from '@pfkmeans/shared/processes/child';
import fc from 'fast-check';
import t from 'tap';
import { parseBody } from '../../dist/children/json-body.js';
import { inPieces } from '../../dist/jobs/documents.js';
import { sendChunks } from '../../dist/rest/reply.js';

const holds = (t, property) => t.resolves(async () => fc.assert(property, { seed: 1, numRuns: 150 }));

t.test('parseBody counts exactly, whatever the strings hold and wherever the chunks end', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\,[{é😀') });
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof({ maxDepth: 3 }, text, fc.array(tie('tree'), { maxLength: 3 }), fc.dictionary(text, text)),
  }));
  const isLeaf = (value) => typeof value === 'string';
  const sum = (value, count) => Object.values(value).reduce((total, item) => total + count(item), 0);
  const leaves = (value) => (isLeaf(value) ? 1 : Math.max(1, sum(value, leaves)));
  const holders = (value) => (isLeaf(value) ? 0 : 1 + sum(value, holders));
  const property = fc.asyncProperty(tree, fc.integer({ min: 1, max: 9 }), async (value, size) => {
    const json = JSON.stringify(value);
    const parse = (values, containers) =>
      parseBody(inPieces([json], size), { values, containers }).then(JSON.stringify, ({ code }) => code);
    const [values, containers] = [leaves(value), holders(value)];
    return (
      (await parse(values, containers)) === json &&
      (await parse(values - 1, containers)) === 'too_large' &&
      (await parse(values, containers - 1)) === 'too_large'
    );
  });
  await holds(t, property);
  await t.rejects(parseBody(inPieces(['{']), { values: 9, containers: 9 }), { code: 'invalid_request' });
});

t.test('an answer whose process dies before it has begun may be asked for again', async (t) => {
  async function* dying() {
    yield Buffer.from('row');
    throw new ChildDied('ended with SIGKILL');
  }
  await t.rejects(sendChunks(undefined, dying()), { code: 'unavailable', message: /SIGKILL/ });
});
