import { Command } from 'commander';
import t from 'tap';
import { z } from 'zod';
import { flagsOf } from '../../dist/flags/option-flags.js';

const schema = z.strictObject({
  maxDepth: z.int().default(3).meta({ value: 'N', description: 'most levels' }),
  size: z.union([z.literal('auto'), z.int()]).optional(),
  column: z.union([z.string(), z.int()]).optional(),
  mode: z.enum(['fast', 'slow']).optional().meta({ description: 'how to go (default: by size)' }),
  polish: z.boolean().default(true),
  loud: z.boolean().default(false),
  header: z.boolean().optional(),
});

function parse(...args) {
  const command = new Command().exitOverride();
  for (const option of flagsOf(schema)) command.addOption(option);
  return schema.parse(command.parse(args, { from: 'user' }).opts());
}

t.test('a schema gives the flags and their help', async (t) => {
  const help = new Map(flagsOf(schema).map(({ long, description }) => [long, description]));
  t.equal(
    [...help.keys()].join(' '),
    '--max-depth --size --column --mode --no-polish --loud --header --no-header',
  );
  t.equal(help.get('--max-depth'), 'most levels (default: 3)');
  t.equal(help.get('--mode'), 'how to go: fast, slow (default: by size)');
});

t.test('values are converted to what the schema takes', async (t) => {
  t.strictSame(parse(), { maxDepth: 3, polish: true, loud: false });
  t.hasStrict(parse('--max-depth', '-1e3', '--size', '7'), { maxDepth: -1000, size: 7 });
  t.hasStrict(parse('--size', 'auto', '--column', '2020'), { size: 'auto', column: '2020' });
  t.hasStrict(parse('--no-polish', '--loud', '--no-header'), { polish: false, loud: true, header: false });
  for (const text of ['', '0x10', 'Infinity']) {
    t.throws(() => parse('--max-depth', text), { code: 'invalid_option' }, `"${text}" is no number`);
  }
});
