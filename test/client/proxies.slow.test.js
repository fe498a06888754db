// The client behind redirects, gateways, proxies and TLS.
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { proxyFor } from '../../packages/cli/dist/remote/proxy.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { listen, makeCertificate, startGateway, startProxy, startSocksProxy } from '../support/middlemen.js';
import { fitJson, pfk } from '../support/pfk.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const CSV = `x;y\n${Array.from({ length: 20_000 }, (_, i) => `${(i % 3) * 10 + Math.sin(i)};${i % 7}\n`).join('')}`;
const folder = t.testdir({ 'rows.csv': CSV });
const file = join(folder, 'rows.csv');
const { centers } = await fit(file, { k: 3 });
const token = 'a-token-that-is-long-enough-for-a-master';
const PFK_TOKEN = token;
// Only the test's proxies are ever given these names and addresses, and they connect to loopback.
const certificate = makeCertificate(folder, 'master', 'DNS:master.test,IP:192.0.2.1');
const redis = await startRedis(t);
const [master, secure] = await Promise.all([
  startMaster(t, redis, [], { PFK_TOKEN }),
  startMaster(
    t,
    await startRedis(t),
    ['--tls-cert', certificate.certFile, '--tls-key', certificate.keyFile],
    { PFK_TOKEN },
  ),
  startWorker(t, redis, [], { PFK_TOKEN }),
]);
const named = (server, host = 'master.test') => server.url.replace('127.0.0.1', host);

/** Runs a call of the library with these variables set. */
async function withVariables(variables, work) {
  Object.assign(process.env, variables);
  try {
    return await work();
  } finally {
    for (const name of Object.keys(variables)) delete process.env[name];
  }
}

t.test('a redirect within the origin is followed with the same method and body', async (t) => {
  for (const status of [301, 302, 307, 308]) {
    const url = await startGateway(t, master, (incoming, outgoing, pass) => {
      if (incoming.url.startsWith('/pfk/')) return pass({ path: incoming.url.slice(4) });
      // One of them forgets the query.
      outgoing
        .writeHead(status, { location: `/pfk${status === 302 ? incoming.url.split('?')[0] : incoming.url}` })
        .end();
    });
    const result = await connect(url, { token }).fit(file, { k: 3, headerRow: 1, na: '6', rm: true });
    t.strictSame(
      [result.skippedRows, result.warnings.filter((text) => /deleted/.test(text))],
      [2857, []],
      `${status}`,
    );
    if (status !== 307) continue;
    const piped = await fitJson(['-', '-k', 3, '--server', url], { input: CSV, env: { PFK_TOKEN } });
    t.strictSame(piped.centers, centers, 'from standard input too');
  }
});

t.test('other redirects are explained, and the token stays', async (t) => {
  let contacts = 0;
  const elsewhere = await listen(
    t,
    createServer(() => contacts++),
  );
  const redirecting = async (status, to) =>
    connect(
      await startGateway(t, master, ({ url }, outgoing) =>
        outgoing.writeHead(status, { location: to(url) }).end(),
      ),
      { token },
    );
  const away = await redirecting(307, () => `http://${elsewhere}/in?secret=1`);
  await t.rejects(away.jobs.list(), new RegExp(`redirects to http://${elsewhere}/in, on another origin`));
  t.equal(contacts, 0);
  await t.rejects((await redirecting(302, (url) => url)).jobs.list(), /in a loop/);
  await t.rejects((await redirecting(302, (url) => `/more${url}`)).jobs.list(), /in a loop/);
  await t.rejects((await redirecting(303, () => '/other')).fit(file), /would make it a GET/);

  const signIn = await startGateway(t, master, ({ url }, outgoing) => {
    if (url.startsWith('/login')) outgoing.writeHead(200, { 'content-type': 'text/html' }).end('<form>');
    else outgoing.writeHead(302, { location: '/login' }).end();
  });
  const output = join(folder, 'page.csv');
  await t.rejects(connect(signIn).jobs.table('0'.repeat(24), output), /a web page.*sign-in/);
  t.notOk(existsSync(output));
});

t.test("a gateway's refusal is shown as its own", async (t) => {
  for (const [status, code, message] of [
    [401, 'unauthorized', /401 Unauthorized.*proxy.*sign-in of its own \(Basic\)/],
    [403, 'forbidden', /403 Forbidden.*proxy/],
    [407, 'unauthorized', /407 Proxy Authentication Required.*HTTPS_PROXY/],
    [413, 'too_large', /413 .*proxy.*size limit/],
  ]) {
    const url = await startGateway(t, master, (_incoming, outgoing) => {
      outgoing.writeHead(status, {
        'content-type': 'application/json',
        'www-authenticate': 'Basic realm="x"',
      });
      outgoing.end('{"code":"denied","detail":"No."}');
    });
    await t.rejects(connect(url).fit(new Float64Array(2e6), { width: 2 }), { code, message }, `${status}`);
  }
  await t.rejects(connect(master.url).jobs.list(), /This master needs a token/);
});

// Asked of the module itself: a call that takes no proxy would go out to these hosts.
t.test('which proxy the variables name', async (t) => {
  const chosen = (url, env) => proxyFor(new URL(url), env)?.url.origin;
  const env = {
    HTTP_PROXY: 'a:1',
    https_proxy: 'http://b:2',
    HTTPS_PROXY: 'http://c:3',
    all_proxy: 'http://d:4',
  };
  t.equal(chosen('http://m.test', env), 'http://a:1');
  t.equal(chosen('https://m.test', env), 'http://b:2');
  t.equal(chosen('http://m.test', { ...env, HTTP_PROXY: '' }), 'http://d:4');
  t.equal(chosen('https://m.test', { HTTP_PROXY: 'a:1' }), undefined);
  const NO_PROXY =
    'corp.test, .dot.test,*.star.test PORT.test:81,10.0.0.0/8,192.0.2.7,fd00::/8,[2001:db8::1]:81,1.2.3.4/x';
  const direct = `localhost a.localhost 127.0.0.2 [::1] 0.0.0.0 corp.test a.b.corp.test dot.test a.star.test
    port.test:81 10.9.8.7 192.0.2.7 [fd00::5] [2001:db8::1]:81`.split(/\s+/);
  const proxied = 'notcorp.test corp.test.other port.test 11.0.0.1 192.0.2.70 [2001:db8::1] 1.2.3.4'.split(
    ' ',
  );
  t.strictSame(
    [...direct, ...proxied].filter((host) => chosen(`http://${host}`, { ...env, NO_PROXY })),
    proxied,
  );
  t.equal(chosen('http://m.test', { ...env, no_proxy: '*' }), undefined);
  for (const http_proxy of [
    'http://me:12/34@a:1',
    'http://me:hun%ter@a:1',
    'http://me:hunter@',
    'ftp://me:hunter@a',
  ]) {
    t.throws(() => chosen('http://m.test', { http_proxy }), {
      message: /^Invalid http_proxy(?!.*(hun|12\/))/,
    });
  }
});

t.test('through an HTTP proxy', async (t) => {
  const proxy = await startProxy(t, { login: 'me:hunter/2' });
  const env = { PFK_TOKEN, http_proxy: `http://me:hunter%2F2@${proxy.address}` };
  t.strictSame((await fitJson([file, '-k', 3, '--rm', '--server', named(master)], { env })).centers, centers);
  t.equal(proxy.seen.filter(({ method }) => method === 'DELETE').length, 2);

  proxy.seen.length = 0;
  await withVariables(env, () => connect(master.url, { token }).jobs.list());
  t.strictSame(proxy.seen, [], 'loopback is reached directly');

  const wrong = { ALL_PROXY: `http://me:hunter3@${proxy.address}`, DEBUG: '*' };
  for (const server of [master, secure]) {
    const { status, stderr } = await pfk(['jobs', 'list', '--server', named(server)], { env: wrong });
    t.equal(status, 2);
    t.match(stderr, `the proxy http://${proxy.address} (ALL_PROXY) answered 407`);
    t.notMatch(stderr, new RegExp(`hunter|${btoa('me:hunter3').slice(0, 12)}`));
  }
});

t.test('TLS holds through every kind of tunnel', async (t) => {
  const ofProxy = makeCertificate(folder, 'proxy', 'IP:127.0.0.1');
  const [plain, socks, overTls] = await Promise.all([
    startProxy(t),
    startSocksProxy(t),
    startProxy(t, { tls: ofProxy }),
  ]);
  const list = (HTTPS_PROXY, host, ca = certificate.cert) =>
    withVariables({ HTTPS_PROXY }, () => connect(named(secure, host), { token, ca, retryMs: 0 }).jobs.list());
  for (const proxy of [plain.address, `socks5h://${socks.address}`]) {
    t.strictSame(await list(proxy), { items: [] });
    await t.rejects(list(proxy, 'master.test', ofProxy.cert), /Cannot trust https:..master.test.*--tls-ca/);
    await t.rejects(list(proxy, 'other.test'), /is for master.test, 192.0.2.1, not for other.test/);
  }
  t.strictSame(await list(plain.address, '192.0.2.1'), { items: [] });
  await t.rejects(list(plain.address, '192.0.2.2'), /not for 192.0.2.2/);
  t.notMatch(JSON.stringify(plain.seen), token);
  t.equal(socks.seen[0], 'master.test');

  await t.rejects(list(`https://${overTls.address}`), /Cannot trust the proxy.*NODE_EXTRA_CA_CERTS/);
  const env = { PFK_TOKEN, https_proxy: `https://${overTls.address}`, NODE_EXTRA_CA_CERTS: ofProxy.certFile };
  t.has(await pfk(['jobs', 'list', '--server', named(secure), '--tls-ca', certificate.certFile], { env }), {
    status: 0,
    stdout: 'No jobs.\n',
  });
});

t.test('long work is awaited through a tunnel', async (t) => {
  const socks = await startSocksProxy(t);
  const url = await startGateway(t, master, (incoming, _outgoing, pass) =>
    setTimeout(pass, incoming.url.includes('/profile') ? 2000 : 0),
  );
  const remote = connect(named({ url }), { token, silenceMs: 2000, retryMs: 0 });
  const { rows } = await withVariables({ all_proxy: `socks5h://${socks.address}` }, () =>
    remote.profile(file),
  );
  t.equal(rows, 20_000);
});

t.test('a wrong host name is named with no proxy too', async (t) => {
  const listing = connect(secure.url, { ca: certificate.cert }).jobs.list();
  await t.rejects(listing, /is for master.test, 192.0.2.1, not for 127.0.0.1/);
});

t.test('a proxy that says nothing is given up on', async (t) => {
  const address = await listen(t, createServer());
  await Promise.all(
    [
      ['http', master],
      ['http', secure],
      ['socks5h', secure],
    ].map(async ([scheme, server]) => {
      const env = { all_proxy: `${scheme}://me:hunter2@${address}`, PFK_SERVER_TIMEOUT: '1' };
      const { status, stderr } = await pfk(['jobs', 'list', '--server', named(server)], { env });
      t.equal(status, 1);
      t.match(stderr, new RegExp(`through the proxy ${scheme}://${address} .*Gave up`));
      t.notMatch(stderr, 'hunter2');
    }),
  );
});

t.test('a proxy that refuses a tunnel, or hangs up, is named and not hammered', async (t) => {
  for (const [reply, code, message] of [
    ['HTTP/1.1 403 Forbidden\r\n\r\n', 'forbidden', /answered 403 Forbidden.*NO_PROXY/],
    ['HTTP/1.1 502 Bad Gateway\r\n\r\n', 'unavailable', /answered 502 Bad Gateway.*Gave up/],
    ['', 'unavailable', /through the proxy.*Gave up/],
  ]) {
    let contacts = 0;
    const proxy = createServer((socket) => {
      contacts++;
      socket.once('data', () => socket.end(reply));
    });
    const listing = withVariables({ https_proxy: await listen(t, proxy) }, () =>
      connect(named(secure), { retryMs: 0 }).jobs.list(),
    );
    await t.rejects(listing, { code, message });
    t.equal(contacts, 1);
  }
});

t.test('an http master is reached through a proxy that speaks TLS', async (t) => {
  const ofProxy = makeCertificate(folder, 'other-proxy', 'IP:127.0.0.1');
  const { address } = await startProxy(t, { tls: ofProxy });
  const env = { PFK_TOKEN, http_proxy: `https://${address}`, NODE_EXTRA_CA_CERTS: ofProxy.certFile };
  t.has(await pfk(['datasets', 'list', '--server', named(master)], { env }), { status: 0, stderr: '' });
});

t.test("calls share a connection, and a gateway gets the login in the server's URL", async (t) => {
  const seen = [];
  const url = await startGateway(t, master, ({ socket, headers }, outgoing) => {
    seen.push([socket.remotePort, headers.authorization]);
    outgoing.end('{"items":[]}');
  });
  const remote = connect(url.replace('//', '//me:a%2Fb@'));
  await remote.jobs.list();
  await remote.datasets.list();
  t.strictSame(seen, Array(2).fill([seen[0][0], `Basic ${btoa('me:a/b')}`]));
});
