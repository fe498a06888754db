// Loaded with --import: prints the process's peak memory, in MB of a million bytes, and its processor seconds as it exits.
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  process.on('exit', () => {
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    console.error(`peak ${(1024 * maxRSS) / 1e6}\nprocessor ${(userCPUTime + systemCPUTime) / 1e6}`);
  });
}
