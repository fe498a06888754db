import { setImmediate } from 'node:timers/promises';

const TURN_MS = 20;

/** For a long task in JavaScript: awaiting the result between steps lets heartbeats and requests through. */
export function pacer(): () => Promise<void> | undefined {
  let turnEnds = performance.now() + TURN_MS;
  return () => {
    if (performance.now() < turnEnds) return undefined;
    return setImmediate().then(() => {
      turnEnds = performance.now() + TURN_MS;
    });
  };
}
