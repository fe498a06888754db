import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

/** The first truthy answer of `probe`. The limit only turns a hang into a message. */
export async function until(probe, what = String(probe)) {
  const deadline = Date.now() + 90_000;
  for (;;) {
    const answer = await probe();
    if (answer) return answer;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await sleep(10);
  }
}

/** Collects a server's output, and kills it when test `t` ends or this process does. */
export function supervise(t, child) {
  const lines = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => lines.push(line));
  }
  const kill = () => child.kill('SIGKILL');
  process.setMaxListeners(0).on('exit', kill);
  let ended = false;
  const closed = once(child, 'close').then(([status]) => {
    ended = true;
    process.off('exit', kill);
    return status;
  });

  /** Sends a signal and gives the exit status. */
  function stop(signal = 'SIGKILL') {
    child.kill(signal);
    return closed;
  }

  /** The match of the first line, past or to come, that has one. */
  function line(pattern) {
    return until(() => {
      const found = lines.find((text) => pattern.test(text));
      if (!found && ended) throw new Error(`The process ended without ${pattern}:\n${lines.join('\n')}`);
      return found?.match(pattern);
    }, pattern);
  }

  t.teardown(() => stop());
  return { pid: child.pid, lines, line, stop, signal: (name) => child.kill(name) };
}
