import { once } from 'node:events';
import { accessSync, closeSync, constants, mkdirSync, openSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';

/** On macOS and the BSDs. Node has no name for it. */
const O_EXLOCK = 0x20;

export function defaultDataDir(): string {
  return join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'pfkmeans');
}

/** Takes something that the system gives to one process and takes back at its end, so no lock goes stale. */
async function lock(folder: string): Promise<() => void> {
  if (process.platform !== 'linux' && process.platform !== 'win32') {
    const file = openSync(join(folder, 'lock'), constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(file);
  }
  const { dev, ino } = statSync(folder, { bigint: true });
  const name = `${process.platform === 'linux' ? '\0' : '\\\\.\\pipe\\'}pfkmeans-up-${dev}-${ino}`;
  const server = createServer((socket) => socket.destroy()).listen(name);
  await once(server, 'listening');
  return () => server.close();
}

/** Makes the folder and claims it, since two Redis servers would garble its log. Gives the way to let it go. */
export async function claimDataDir(folder: string): Promise<() => void> {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return await lock(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' || code === 'EAGAIN') {
      throw new PfkError(
        'invalid_option',
        `Another pfk up is using ${folder}. Stop it, or pass another --data-dir.`,
      );
    }
    throw new PfkError(
      'unwritable_output',
      `Cannot keep data in ${folder} (${code}). Pass another --data-dir.`,
    );
  }
}
