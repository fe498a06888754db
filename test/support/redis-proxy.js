import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline, Transform } from 'node:stream';

const STEP_MS = 20;

function throttle(bytesPerSecond) {
  const step = (bytesPerSecond * STEP_MS) / 1000;
  return new Transform({
    transform(bytes, _encoding, done) {
      const pass = (from) => {
        if (from >= bytes.length) return done();
        const piece = bytes.subarray(from, from + step);
        this.push(piece);
        setTimeout(pass, (STEP_MS * piece.length) / step, from + step);
      };
      pass(0);
    },
  });
}

/**
 * An address before a Redis, as a load balancer or a name gives. Each connection sends at most
 * `bytesPerSecond`. `leadTo` changes where new connections go, and `mute` silences those that are open.
 */
export async function startProxy(t, redis, { bytesPerSecond } = {}) {
  let { port } = redis;
  const sockets = [];
  let sent = 0;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    sockets.push(near, far);
    pipeline([near, ...(bytesPerSecond ? [throttle(bytesPerSecond)] : []), far], () => {});
    pipeline(far, near, () => {});
    near.on('data', (bytes) => {
      sent += bytes.length;
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    sent: () => sent,
    leadTo(other) {
      port = other.port;
    },
    mute() {
      for (const socket of sockets) socket.unpipe();
    },
  };
}
