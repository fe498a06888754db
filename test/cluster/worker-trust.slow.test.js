// Which workers a master with a certificate accepts.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { networkInterfaces } from 'node:os';
import { connect } from 'pfkmeans';
import t from 'tap';
import { openChannel } from '../../packages/master/dist/scheduler/channel.js';
import { joinAddress } from '../../packages/shared/dist/system/listen-address.js';
import { makeCertificate } from '../support/certificates.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { startRedis } from '../support/redis.js';

const hasIPv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');
const needsIPv6 = { skip: !hasIPv6 && 'needs the address ::1' };

t.setTimeout(300_000);

const folder = t.testdir();
const make = (name, options) => makeCertificate(folder, name, options);
const root = make('root');
const middle = make('middle', { by: root });
const own = make('own', { by: middle, names: 'DNS:service.example' });
const sibling = make('sibling', { by: middle, names: 'DNS:pfk-worker' });
const chain = (...links) => ({ key: links[0].key, cert: Buffer.concat(links.map(({ cert }) => cert)) });

/** 'accepted' if a call, which would carry the token, reaches a server with that certificate. Or else the error. */
async function outcome(served, tls, host = '127.0.0.1') {
  let reached = false;
  const server = createSecureServer({ cert: served.cert, key: served.key }, (_request, response) => {
    reached = true;
    response.end();
  });
  await once(server.listen(0, host), 'listening');
  // A copy, as another process would get.
  const client = openChannel(joinAddress(host, server.address().port), structuredClone({ tls }));
  const same = (bytes) => bytes;
  const error = await new Promise((done) => client.makeUnaryRequest('/a/b', same, same, Buffer.of(), done));
  client.close();
  server.close();
  return reached ? 'accepted' : error.message;
}

t.test("the master's own certificate needs no authority", async (t) => {
  const forms = { leaf: own, 'leaf and chain': chain(own, middle), 'whole chain': chain(own, middle, root) };
  for (const [masterHas, master] of Object.entries(forms))
    for (const [workerHas, worker] of Object.entries(forms))
      t.equal(await outcome(worker, master), 'accepted', `master: ${masterHas}, worker: ${workerHas}`);
  const expired = make('expired', { by: middle, names: 'DNS:pfk-worker', days: -1 });
  t.match(await outcome(expired, expired), /valid only from/);
  t.match(await outcome(chain(expired, middle), { ...own, extraCa: root.cert }), /has expired/);
});

t.test('and vouches for no other', async (t) => {
  const others = [
    chain(sibling, middle),
    chain(sibling, middle, root),
    chain(make('stranger', { names: 'DNS:pfk-worker' }), own),
    chain(make('child', { by: own, names: 'DNS:pfk-worker' }), own, middle),
    makeCertificate(t.testdir(), 'own', { by: middle, names: 'DNS:service.example' }),
  ];
  for (const master of [own, chain(own, middle)])
    for (const worker of others) t.match(await outcome(worker, master), /not trusted.*--tls-ca/);
});

t.test('any other needs an authority and the right name', async (t) => {
  const here = make('here', { by: middle, names: 'IP:127.0.0.1' });
  const elsewhere = make('elsewhere', { by: middle, names: 'IP:127.0.0.2' });
  for (const [how, master] of Object.entries({
    'the root in --tls-ca': { ...own, ca: root.cert },
    'the root in NODE_EXTRA_CA_CERTS': { ...own, extraCa: root.cert },
    "the root in the master's own file": chain(own, middle, root),
  })) {
    for (const worker of [own, sibling, here])
      t.equal(await outcome(chain(worker, middle), master), 'accepted', how);
    t.match(await outcome(chain(elsewhere, middle), master), /does not match/, how);
  }
});

t.test('--tls-ca is all that counts', async (t) => {
  const master = { ...own, ca: make('another').cert, extraCa: root.cert };
  for (const worker of [own, sibling]) t.match(await outcome(chain(worker, middle), master), /issuer/);
});

const [major, minor] = process.versions.node.split('.').map(Number);
const needsPartialChains = {
  skip: minor < { 20: 18, 21: Infinity, 22: 9 }[major] && 'needs Node 20.18 or 22.9',
};

t.test('--tls-ca need not hold a root', needsPartialChains, async (t) => {
  t.equal(await outcome(sibling, { ...own, ca: middle.cert }), 'accepted');
  const cousin = make('cousin', { by: root, names: 'DNS:pfk-worker' });
  t.match(await outcome(chain(cousin, root), { ...own, ca: middle.cert }), /self.signed/);
  t.equal(await outcome(own, { ...own, ca: own.cert }), 'accepted');
  t.match(await outcome(sibling, { ...own, ca: own.cert }), /unable to (verify|get)/);
});

t.test('a certificate may name an IPv6 address', needsIPv6, async (t) => {
  const master = { ...own, ca: root.cert };
  t.equal(await outcome(make('six', { by: root, names: 'IP:::1' }), master, '::1'), 'accepted');
  t.match(await outcome(make('not-six', { by: root, names: 'IP:::2' }), master, '::1'), /does not match/);
});

t.test('a job runs on one signed certificate, and NODE_EXTRA_CA_CERTS admits others', async (t) => {
  const redis = await startRedis(t);
  const shared = make('shared', { by: root, names: 'IP:127.0.0.1' });
  const flags = ({ certFile, keyFile }) => ['--tls-cert', certFile, '--tls-key', keyFile];
  const [plain, extra, , other] = await Promise.all([
    startMaster(t, redis, flags(shared), { NODE_EXTRA_CA_CERTS: '' }),
    startMaster(t, redis, flags(shared), { NODE_EXTRA_CA_CERTS: root.certFile }),
    startWorker(t, redis, flags(shared)),
    startWorker(t, redis, flags(make('other', { by: root, names: 'DNS:pfk-worker' }))),
  ]);
  await t.resolves(plain.line(new RegExp(`No link to the worker at ${other.address}.*--tls-ca`)));
  await t.resolves(extra.line(new RegExp(`Connected to the worker at ${other.address}`)));
  await extra.stop();
  const client = connect(plain.url, { ca: readFileSync(root.certFile) });
  t.has(await client.fit([[0], [2], [10], [12]], { k: 2 }), { cost: 4 });
});
