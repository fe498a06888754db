import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { newId } from '@pfkmeans/shared/system/id';

/** A file with no name, which the system frees when it is closed or the process dies. */
export async function openScratch(): Promise<FileHandle> {
  const path = join(tmpdir(), `pfk-${newId()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}
