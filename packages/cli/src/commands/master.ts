import type { Command } from 'commander';
import { MASTER_PARTS } from '../children/scripts.js';
import { allowedModelsOf, allowedOf } from '../flags/allowed-sources.js';
import {
  addJobFlags,
  addLimitFlags,
  type JobFlags,
  jobSettingsOf,
  type LimitFlags,
  limitsOf,
} from '../flags/master-flags.js';
import { addServerFlags, type ServerFlags, setting, wholeNumber } from '../flags/server-flags.js';

export function addMasterCommand(program: Command): void {
  const command = program.command('master').description('serve the REST API and run jobs on the workers');
  addLimitFlags(addJobFlags(addServerFlags(command, 8080)));
  command.addOption(
    setting('--lease-seconds <N>', 'how long a silent master keeps its jobs', wholeNumber(1, 3600)).default(
      3,
    ),
  );
  command.addOption(
    setting(
      '--wait-replicas <N>',
      'how many replicas of Redis must have a change before it is accepted',
      wholeNumber(0, 100),
    ).default(0),
  );
  command.action(
    async (flags: ServerFlags & LimitFlags & JobFlags & { leaseSeconds: number; waitReplicas: number }) => {
      const [{ serve }, { startMaster }] = await Promise.all([
        import('./serve.js'),
        import('@pfkmeans/master/start'),
      ]);
      const { redis: redisUrl, host, port } = flags;
      await serve('master', flags, async (log, serving) =>
        startMaster({
          redisUrl,
          store: flags.store,
          allowSource: allowedOf(flags, log),
          allowModel: allowedModelsOf(flags),
          leaseMs: flags.leaseSeconds * 1000,
          waitReplicas: flags.waitReplicas,
          host,
          port,
          ...limitsOf(flags),
          ...jobSettingsOf(flags),
          ...MASTER_PARTS,
          log,
          ...serving,
        }),
      );
    },
  );
}
