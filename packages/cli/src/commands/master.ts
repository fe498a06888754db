import { type Command, Option } from 'commander';
import { addServerFlags, type ServerFlags, wholeNumber } from './server-flags.js';

export function addMasterCommand(program: Command): void {
  const command = program.command('master').description('serve the REST API and run jobs on the workers');
  addServerFlags(command, 8080).addOption(
    new Option('--max-upload-mb <N>', 'largest upload, in MiB; it may unpack to ten times that')
      .env('PFK_MAX_UPLOAD_MB')
      .argParser(wholeNumber(1, 2 ** 29))
      .default(16_384),
  );
  command.addOption(
    new Option('--lease-seconds <N>', 'how long a silent master keeps its jobs')
      .env('PFK_LEASE_SECONDS')
      .argParser(wholeNumber(1, 3600))
      .default(8),
  );
  command.action(async (flags: ServerFlags & { maxUploadMb: number; leaseSeconds: number }) => {
    const [{ serve }, { startMaster }, { localEngine }] = await Promise.all([
      import('./serve.js'),
      import('@pfkmeans/master/start'),
      import('@pfkmeans/worker/local-engine'),
    ]);
    const { redis: redisUrl, host, port } = flags;
    const maxUploadBytes = flags.maxUploadMb * 2 ** 20;
    await serve('master', flags, (log, serving) =>
      startMaster({
        redisUrl,
        leaseMs: flags.leaseSeconds * 1000,
        host,
        port,
        maxUploadBytes,
        local: localEngine({}),
        log,
        ...serving,
      }),
    );
  });
}
