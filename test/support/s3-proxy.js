import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** An answer in S3's form. Like Amazon's, it quotes how the request was signed. */
export const s3Error =
  (status, code, headers = {}) =>
  ({ incoming, response }) => {
    incoming.resume();
    const text = `<Error><Code>${code}</Code><Message>${incoming.headers.authorization}</Message></Error>`;
    response.writeHead(status, headers).end(text);
  };

/** Passes on the first `bytes` of the body, and then breaks the connection or falls silent. */
export const cutBody =
  (bytes, how) =>
  async ({ response, forward }) => {
    const answer = await forward();
    const start = Buffer.concat(await answer.toArray()).subarray(0, bytes);
    response.writeHead(answer.statusCode, answer.headers).flushHeaders();
    response.write(start, () => how === 'break' && response.socket.end());
  };

/**
 * Stands before a server of `startS3`, for the faults that a real one does not show on demand. Each request takes
 * the next function of `faults`, and is passed on if there is none. `seen` has the requests.
 */
export async function startS3Proxy(t, s3) {
  const proxy = { faults: [], seen: [] };
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    proxy.seen.push({ method, url, headers });
    async function forward() {
      const outgoing = request(s3.env.AWS_ENDPOINT_URL, { method, path: url, headers });
      return (await once(incoming.pipe(outgoing), 'response'))[0];
    }
    const fault = proxy.faults.shift();
    if (fault) return fault({ incoming, response, forward });
    const answer = await forward();
    answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return Object.assign(proxy, { port: server.address().port });
}
