// A Kubernetes cluster of one node, made of processes. It must run in a network namespace of its own, under isolate.js.
import { spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/set-up.js';
import { needsCommands } from '../support/commands.js';
import { supervise } from '../support/process.js';
import { ENGINE, eventually, newFolder, newSecret, raiseLoopback, run } from './engine.js';
import { IMAGES } from './images.js';
import { CANNOT_ISOLATE } from './isolate.js';

const PROGRAMS = join(root, '.cache/kubernetes');
process.env.PATH = `${join(PROGRAMS, 'bin')}:${process.env.PATH}`;
const PACKAGES = ['kubernetes-server=1.34', 'kubernetes-node=1.34', 'kubernetes-client=1.34', 'etcd'];
const CNI_PLUGINS = ['/usr/lib/cni', '/opt/cni/bin'].find(existsSync);
export const NODE_IP = '10.77.0.1';

/** Why there can be no cluster here, or false. */
export const NO_CLUSTER =
  CANNOT_ISOLATE ||
  needsCommands('containerd', 'dnsmasq', 'iptables', 'conntrack').skip ||
  (!CNI_PLUGINS && 'needs `apt-get install containernetworking-plugins`') ||
  (needsCommands('kubelet', 'kube-apiserver', 'etcd').skip &&
    `needs \`micromamba create -y -p .cache/kubernetes -c conda-forge ${PACKAGES.join(' ')}\``);

export async function startCluster(t) {
  const folder = newFolder('kubernetes');
  const at = (name) => join(folder, name);
  function file(name, content) {
    writeFileSync(at(name), typeof content === 'string' ? content : JSON.stringify(content));
    return at(name);
  }
  const servers = {};
  function start(name, flags) {
    const args = Object.entries(flags).map(([flag, value]) =>
      value === true ? `--${flag}` : `--${flag}=${value}`,
    );
    servers[name] = supervise(t, spawn(name, args));
  }

  raiseLoopback();
  for (const words of [
    'link add pods type bridge',
    `address add ${NODE_IP}/24 dev pods`,
    'link set pods up',
    'route add default dev pods',
  ])
    await run('ip', words.split(' '));

  const admin = newSecret();
  const kubeconfig = file('kubeconfig', {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [
      {
        name: 'test',
        cluster: { server: `https://${NODE_IP}:6443`, 'certificate-authority': at('apiserver.crt') },
      },
    ],
    users: [{ name: 'test', user: { token: admin } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test', namespace: 'pfkmeans' } }],
    'current-context': 'test',
  });
  const kubectl = (...args) =>
    run('kubectl', ['--kubeconfig', kubeconfig, '--cache-dir', at('cache'), ...args]);
  /** What there is to know when something has failed. */
  async function explain() {
    for (const [name, { lines }] of Object.entries(servers)) console.error(name, lines.slice(-5).join('\n'));
    for (const words of [
      'get pods,nodes',
      'get events',
      'logs --prefix --tail 10 -l app.kubernetes.io/name=pfkmeans',
    ])
      console.error(await kubectl(...words.split(' ')).catch(String));
  }
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const key = file('accounts.pem', privateKey.export({ type: 'pkcs8', format: 'pem' }));
  start('etcd', { 'data-dir': '/dev/shm/etcd' });
  start('kube-apiserver', {
    'etcd-servers': 'http://127.0.0.1:2379',
    'cert-dir': folder,
    'advertise-address': NODE_IP,
    'service-cluster-ip-range': '10.78.0.0/24',
    'token-auth-file': file('tokens.csv', `${admin},admin,admin,system:masters\n`),
    'service-account-issuer': 'https://kubernetes.default.svc',
    'service-account-key-file': key,
    'service-account-signing-key-file': key,
    // The cache relies on what an older etcd lacks.
    'watch-cache': 'false',
    'kubelet-preferred-address-types': 'InternalIP',
  });

  mkdirSync(at('cni'));
  const ipam = {
    type: 'host-local',
    subnet: '10.77.0.0/24',
    routes: [{ dst: '0.0.0.0/0' }],
    dataDir: at('addresses'),
  };
  const bridge = { type: 'bridge', bridge: 'pods', isGateway: true, ipam };
  file('cni/pods.conflist', { cniVersion: '0.4.0', name: 'pods', plugins: [bridge] });
  const socket = '/run/pfk-containerd/socket';
  start('containerd', {
    config: file(
      'containerd.toml',
      `version = 2
root = "${at('containerd')}"
state = "/run/pfk-containerd"
disabled_plugins = ["io.containerd.internal.v1.opt"]
[grpc]
address = "${socket}"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${IMAGES.pause}"
restrict_oom_score_adj = true
[plugins."io.containerd.grpc.v1.cri".cni]
bin_dir = "${CNI_PLUGINS}"
conf_dir = "${at('cni')}"`,
    ),
  });
  const images = [IMAGES.own, IMAGES.pause, IMAGES.redis];
  await run(ENGINE, [
    'save',
    ...(ENGINE === 'podman' ? ['--multi-image-archive'] : []),
    '--output',
    at('images.tar'),
    ...images,
  ]);
  await run('ctr', ['--address', socket, '--namespace', 'k8s.io', 'images', 'import', at('images.tar')]);

  await eventually('the API server', () => kubectl('get', '--raw', '/readyz'));
  const alone = { kubeconfig, 'leader-elect': 'false', 'secure-port': 0 };
  start('kube-scheduler', alone);
  start('kube-controller-manager', {
    ...alone,
    'horizontal-pod-autoscaler-sync-period': '2s',
    'flex-volume-plugin-dir': at('plugins'),
  });
  // The kubelet insists on setting these for the whole machine, so it is given plain files in their place.
  for (const name of [
    'kernel/panic',
    'kernel/panic_on_oops',
    'kernel/keys/root_maxkeys',
    'kernel/keys/root_maxbytes',
    'vm/overcommit_memory',
    'vm/panic_on_oom',
  ])
    await run('mount', ['--bind', file(name.replaceAll('/', '-'), '0'), `/proc/sys/${name}`]);
  start('kubelet', {
    kubeconfig,
    'hostname-override': 'node',
    'node-ip': NODE_IP,
    config: file('kubelet.json', {
      apiVersion: 'kubelet.config.k8s.io/v1beta1',
      kind: 'KubeletConfiguration',
      containerRuntimeEndpoint: `unix://${socket}`,
      volumePluginDir: at('plugins'),
      authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
      authorization: { mode: 'AlwaysAllow' },
      clusterDNS: [NODE_IP],
      clusterDomain: 'cluster.local',
      resolvConf: '',
      failSwapOn: false,
      evictionHard: { 'memory.available': '1Mi' },
      imageGCHighThresholdPercent: 100,
      crashLoopBackOff: { maxContainerRestartPeriod: '2s' },
      featureGates: { KubeletCrashLoopBackOffMax: true },
    }),
  });
  await servers.kubelet.line(/Successfully registered node/);
  start('kube-proxy', {
    kubeconfig,
    'hostname-override': 'node',
    'conntrack-max-per-core': 0,
    'conntrack-tcp-timeout-established': 0,
    'conntrack-tcp-timeout-close-wait': 0,
  });
  mkdirSync('/run/pfk-names');
  start('dnsmasq', {
    'no-daemon': true,
    'conf-file': '/dev/null',
    'no-resolv': true,
    'no-hosts': true,
    local: '/#/',
    hostsdir: '/run/pfk-names',
  });

  t.teardown(() => t.passing() || explain());

  /** dnsmasq stands for the cluster's DNS, and must be told where a headless service leads. */
  async function publish(service) {
    const template = '{.items[*].endpoints[?(@.conditions.ready==true)].addresses[0]}';
    const selector = `kubernetes.io/service-name=${service}`;
    const address = await eventually(service, () =>
      kubectl('get', 'endpointslices', '-l', selector, '-o', `jsonpath=${template}`),
    );
    writeFileSync(join('/run/pfk-names', service), `${address} ${service}.pfkmeans.svc.cluster.local\n`);
  }

  return { kubectl, publish };
}
