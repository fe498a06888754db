import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { supervise } from './process.js';
import { obtainRedis } from './redis-binary.js';

/** A loopback port on which nothing listens just now. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a real Redis, with `args` added to its command line. It is stopped when test `t` ends. */
export async function startRedis(t, args = []) {
  const binary = await obtainRedis();
  const folder = mkdtempSync(join(tmpdir(), 'pfk-redis-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  for (let tries = 1; ; tries++) {
    const free = await freePort();
    // In cluster mode Redis also listens 10,000 ports higher.
    const port = free > 55_535 ? free - 30_000 : free;
    const settings = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--save', '', ...args];
    const server = supervise(t, spawn(binary, settings));
    try {
      await server.line(/Ready to accept connections/);
      return { ...server, port, url: `redis://127.0.0.1:${port}` };
    } catch (error) {
      // Another test can take the port first.
      if (tries === 3) throw error;
    }
  }
}
