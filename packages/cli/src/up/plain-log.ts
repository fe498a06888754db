import { levels } from 'pino';
import { tell } from '../output/terminal.js';

interface Entry {
  level?: number;
  name?: string;
  msg?: string;
  jobId?: string;
  err?: { message?: string };
}

function parse(line: string): Entry | undefined {
  try {
    return line.startsWith('{') ? (JSON.parse(line) as Entry) : undefined;
  } catch {
    return undefined;
  }
}

/** Shows servers' JSON lines of `least` severity or more as sentences, and any other line as it is. */
export function plainLog(least: string): (line: string) => void {
  const threshold = levels.values[least] ?? Number.POSITIVE_INFINITY;
  return (line) => {
    const entry = parse(line);
    if (!entry) return tell(line.replace(/^pfk: /, ''));
    const { level = 0, name, msg, jobId, err } = entry;
    if (level < threshold) return;
    tell([`${name}:`, msg, err?.message, jobId && `(job ${jobId})`].filter(Boolean).join(' '));
  };
}
