// What stands between a client and a master: gateways, proxies and certificates, all on loopback.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';

// Neither this process nor those that it starts may use the machine's own proxy.
for (const name of Object.keys(process.env))
  if (/^(https?|all|no)_proxy$/i.test(name)) delete process.env[name];

/** Listens on a free port until test `t` ends, and gives `127.0.0.1:PORT`. */
export async function listen(t, server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

function forward(incoming, outgoing, url, body = incoming) {
  const upstream = request(url, { method: incoming.method, headers: incoming.headers, agent: false });
  upstream.on('response', (answer) => {
    pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => {});
  });
  upstream.on('error', () => outgoing.destroy());
  outgoing.on('close', () => upstream.destroy());
  body.pipe(upstream);
}

/** A gateway in front of a master. `handle` answers a request itself, or calls `pass({ path, body })`. */
export async function startGateway(t, master, handle) {
  const server = createServer((incoming, outgoing) =>
    handle(incoming, outgoing, ({ path = incoming.url, body } = {}) =>
      forward(incoming, outgoing, master.url + path, body),
    ),
  );
  return `http://${await listen(t, server)}`;
}

/** Whatever host is asked for, a test's proxy connects to that port on loopback. */
function tunnel(client, port, greeting) {
  const upstream = connect(port, '127.0.0.1', () =>
    client.write(greeting, () => client.pipe(upstream).pipe(client)),
  );
  upstream.on('error', () => client.destroy());
  client.on('error', () => {}).on('close', () => upstream.destroy());
}

/** A forward proxy. `seen` has what it was asked for, and `login` is the `user:password` that it wants. */
export async function startProxy(t, { login, tls } = {}) {
  const seen = [];
  const admits = ({ method, url, headers }) => {
    seen.push({ method, url, headers });
    return !login || headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`;
  };
  const server = tls ? createSecureServer(tls) : createServer();
  server.on('request', (incoming, outgoing) => {
    if (!admits(incoming)) return outgoing.writeHead(407).end();
    const { port, pathname, search } = new URL(incoming.url);
    forward(incoming, outgoing, `http://127.0.0.1:${port}${pathname}${search}`);
  });
  server.on('connect', (incoming, client) => {
    if (!admits(incoming)) return client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    tunnel(client, Number(incoming.url.split(':').at(-1)), 'HTTP/1.1 200 OK\r\n\r\n');
  });
  return { address: await listen(t, server), seen };
}

/** SOCKS 5 with no sign-in, for host names. `seen` has those. */
export async function startSocksProxy(t) {
  const seen = [];
  const server = createTcpServer((client) => {
    client.once('data', () => {
      client.write(Buffer.of(5, 0));
      client.once('data', (ask) => {
        seen.push(ask.subarray(5, -2).toString());
        tunnel(client.pause(), ask.readUInt16BE(ask.length - 2), Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
      });
    });
  });
  return { address: await listen(t, server), seen };
}

/** A self-signed certificate for `names`, such as `DNS:a.test,IP:127.0.0.1`. */
export function makeCertificate(folder, name, names) {
  const [certFile, keyFile] = ['cert', 'key'].map((kind) => join(folder, `${name}-${kind}.pem`));
  const make = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=${name}`;
  const rest = ['-addext', `subjectAltName=${names}`, '-out', certFile, '-keyout', keyFile];
  execFileSync('openssl', [...make.split(' '), ...rest], { stdio: 'pipe' });
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
}
