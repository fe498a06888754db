/** The entry point of each thread of a `ParsePool`. */
import { parentPort } from 'node:worker_threads';
import { type BlockJob, parseBlock } from './parse-block.js';

parentPort?.on('message', (job: BlockJob) => {
  const parsed = parseBlock(job);
  const buffers = parsed.parts.flatMap(({ bytes, lines }) => [bytes.buffer, lines.buffer]);
  parentPort?.postMessage(parsed, [job.block.buffer, ...buffers]);
});
