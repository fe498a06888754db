import { type Message, type Operations, Peer } from '../calls/peer.js';

const REPORT_MS = 200;

/** From a child to its parent. */
export type ChildMessage = Message | { type: 'memory'; bytes: number };

/** Makes this process, which `Child` has started, carry out `operations` until its parent goes. */
export function serveParent(operations: Operations): void {
  // The callback takes the error of a parent that has just gone.
  const send = (message: ChildMessage) => void process.send?.(message, undefined, undefined, () => {});
  const peer = new Peer(send, operations);
  process.on('message', (message: Message) => peer.receive(message));
  // Not process.exit, which would wait for the kernel's threads.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  // Ctrl-C reaches the whole group, and the parent needs this process to stop in good order.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
  if (process.platform !== 'linux') {
    setInterval(() => send({ type: 'memory', bytes: process.memoryUsage.rss() }), REPORT_MS).unref();
  }
}
