// Loaded with --import: prints the process's peak memory, in MB of a million bytes, as it exits.
import { isMainThread } from 'node:worker_threads';

if (isMainThread)
  process.on('exit', () => console.error(`peak ${(1024 * process.resourceUsage().maxRSS) / 1e6}`));
