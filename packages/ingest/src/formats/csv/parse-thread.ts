/** The entry point of each thread of a `ParsePool`. */
import { parentPort } from 'node:worker_threads';
import { parseBlock } from './parse-block.js';
import type { BlockJob } from './tokenizer.js';

parentPort?.on('message', (job: BlockJob) => {
  const parsed = parseBlock(job);
  const buffers = parsed.parts.flatMap(({ bytes, lines, bounds }) => [
    bytes.buffer,
    lines.buffer,
    ...(bounds ? [bounds.buffer] : []),
  ]);
  parentPort?.postMessage(parsed, [job.block.buffer, ...buffers]);
});
