/** Tells a master that is slow from one that is frozen or gone. */
import { isConnected, type TransientError, unreachable, type Way } from './failure.js';
import { originOf, type Server } from './server.js';

/** Four of the heartbeats in a job's events, and more than a master takes to say that Redis is away. */
const SILENCE_MS = 20_000;

/** The other times, as shares of that. */
const TICK = 1 / 20;
const ASK_AFTER = 1 / 3;
const TELL_AFTER = 1 / 2;
const CONNECT_WITHIN = 1 / 2;
/** Work that is cut off is done again from its start, so it is given longer. */
const LONG_WORK = 2;

/** How long the master may work on a request without a word. It ends a wait on a connection that was lost unseen. */
export const LONG_QUIET_MS = 3_600_000;

export interface Patience {
  /** How long this connection may be quiet while the master answers on another. */
  quietMs: number;
  isAlive(signal: AbortSignal): Promise<boolean>;
}

export interface Watch {
  /** The other side has sent or taken something. */
  moved(): void;
  stop(): void;
}

const silenceOf = (server: Server): number => server.silenceMs ?? SILENCE_MS;
export const connectMsOf = (server: Server): number => CONNECT_WITHIN * silenceOf(server);
export const seconds = (ms: number): string => `${+(ms / 1000).toFixed(ms < 3000 ? 1 : 0)} s`;

/** Runs while the caller waits for the master, and never while the master waits for the caller to read. */
export function watchSilence(
  way: Way,
  patience: Patience | undefined,
  fail: (error: TransientError) => void,
): Watch {
  const { server } = way;
  const limit = silenceOf(server);
  const isLongWork = patience?.quietMs === LONG_QUIET_MS;
  const longestDeadMs = (isLongWork ? LONG_WORK : 1) * limit;
  const longestQuietMs = Math.max(patience?.quietMs ?? 0, limit);
  // `quietMs` is the time since this connection moved, and `deadMs` that since any sign of the master.
  let [quietMs, deadMs, askAtMs] = [0, 0, 0];
  let asking: AbortController | undefined;
  let toldOfWork = false;

  async function ask({ isAlive }: Patience): Promise<void> {
    asking = new AbortController();
    const alive = await isAlive(asking.signal);
    asking = undefined;
    if (alive) [deadMs, server.toldOfSilence] = [0, false];
    askAtMs = deadMs + ASK_AFTER * limit;
  }

  function tellOfWait(): void {
    if (deadMs >= TELL_AFTER * limit && !server.toldOfSilence) {
      server.toldOfSilence = true;
      server.onWait?.(`The master at ${originOf(server)} has not answered for ${seconds(deadMs)}. Waiting.`);
    }
    if (isLongWork && way.stage === 'connected' && quietMs - deadMs >= limit && !toldOfWork) {
      toldOfWork = true;
      server.onWait?.('The master is alive and still working on the request. Waiting.');
    }
  }

  function tick(): void {
    // Ticks are counted, not the clock, so time for which this process was stopped or busy is not the master's.
    quietMs += TICK * limit;
    deadMs += TICK * limit;
    if (!isConnected(way)) {
      if (deadMs >= connectMsOf(server))
        fail(unreachable(way, `no connection after ${seconds(deadMs)}`, deadMs));
    } else if (deadMs >= longestDeadMs || quietMs >= longestQuietMs) {
      server.found = true;
      fail(unreachable(way, 'it has gone quiet', deadMs));
    } else {
      if (patience && !asking && deadMs >= Math.max(askAtMs, ASK_AFTER * limit)) void ask(patience);
      tellOfWait();
    }
  }

  const timer = setInterval(tick, TICK * limit);
  return {
    moved() {
      [quietMs, deadMs, askAtMs] = [0, 0, 0];
    },
    stop() {
      clearInterval(timer);
      asking?.abort();
    },
  };
}
