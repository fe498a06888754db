import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Pile } from '@pfkmeans/shared/stores/slots';
import { isId } from '@pfkmeans/shared/system/id';
import * as z from 'zod';

/** The piles that a master without Redis has in folders and buckets, for the next one to remove should it be killed. */
const VERSION = 1;
const schema = z.object({
  version: z.literal(VERSION),
  piles: z.array(
    z.object({ kind: z.enum(['partitions', 'labels']), id: z.string().refine(isId), store: z.string() }),
  ),
});

export function readLitterFile(path: string): Pile[] {
  try {
    return schema.parse(JSON.parse(readFileSync(path, 'utf8'))).piles;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw new PfkError(
      'invalid_option',
      `Cannot read ${path}, which lists what an earlier run left in its store. Remove it, or pass another --data-dir.`,
    );
  }
}

export function writeLitterFile(path: string, piles: Pile[]): void {
  try {
    if (piles.length === 0) return void rmSync(path, { force: true });
    const text = JSON.stringify({ version: VERSION, piles }, ['version', 'piles', 'kind', 'id', 'store']);
    writeFileSync(`${path}.part`, text, { flush: true });
    renameSync(`${path}.part`, path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new PfkError(code === 'ENOSPC' ? 'storage_full' : 'unavailable', `Cannot write ${path} (${code}).`);
  }
}
