import { type Command, Option } from 'commander';
import { addJobFlags, addLimitFlags } from '../flags/master-flags.js';
import { addOptions, addServerFlags, setting, wholeNumber } from '../flags/server-flags.js';
import type { UpFlags } from '../up/up.js';

export function addUpCommand(program: Command): void {
  const command = program.command('up').description('run Redis, a master and workers on this machine');
  addOptions(command, [
    new Option('--workers <N>', 'worker processes').argParser(wholeNumber(1, 256)).default(2),
    setting('--threads <N>', 'threads to share among the workers (default: all cores)', wholeNumber(1, 1024)),
    setting('--data-dir <FOLDER>', 'where data sets and jobs are kept (default: ~/.local/share/pfkmeans)'),
  ]);
  addLimitFlags(addJobFlags(addServerFlags(command, 8080)));
  for (const option of command.options) {
    if (option.long === '--redis') {
      option.makeOptionMandatory(false).description = 'use this Redis, and start none';
    }
    // Someone is at the terminal, who wants little noise and a prompt Ctrl-C.
    const value = { '--log-level': 'warn', '--drain-seconds': 2 }[option.long ?? ''];
    if (value) command.setOptionValueWithSource(option.default(value).attributeName(), value, 'default');
  }
  command.action(async (flags: UpFlags) => (await import('../up/up.js')).up(flags));
}
