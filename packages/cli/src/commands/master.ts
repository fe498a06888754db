import type { Command } from 'commander';
import { addServerFlags, type ServerFlags } from './server-flags.js';

export function addMasterCommand(program: Command): void {
  const command = program.command('master').description('serve the REST API and run jobs on the workers');
  addServerFlags(command, 8080).action(async (flags: ServerFlags) => {
    const [{ serve }, { startMaster }, { localEngine }] = await Promise.all([
      import('./serve.js'),
      import('@pfkmeans/master/start'),
      import('@pfkmeans/worker/local-engine'),
    ]);
    const { redis: redisUrl, host, port } = flags;
    await serve('master', flags, (log) => startMaster({ redisUrl, host, port, local: localEngine({}), log }));
  });
}
