// Builds the Dockerfile as it is. Where no registry of images is at hand, its base images are made from Debian's packages.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../../scripts/set-up.js';

/** With the registry's name, by which Podman and containerd know them. */
const named = (name) => `docker.io/library/${name}`;
export const IMAGES = {
  own: named('pfkmeans:container-test'),
  /** What holds a pod's namespaces open. */
  pause: named('pfkmeans:container-test-pause'),
  node: named('node:22-bookworm-slim'),
  redis: named('redis:7.2-alpine'),
};

/** The output shows only if it fails. */
function step(title, command, ...args) {
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${title} failed:\n${stdout}${stderr}`);
  console.log(`${title}: ${Math.round((performance.now() - began) / 1000)} s`);
}

function derive(engine, folder, image, lines) {
  const context = mkdtempSync(join(folder, 'context-'));
  writeFileSync(join(context, 'Dockerfile'), lines.join('\n'));
  step(`Building ${image}`, engine, 'build', '--network', 'none', '--tag', image, context);
}

/** For a machine that may have no systemd and lower limits than Podman asks for. Its own images are left alone. */
function configurePodman(folder, kept) {
  const files = {
    CONTAINERS_CONF: `[containers]
default_ulimits = ["nofile=8192:8192", "nproc=8192:8192"]
[network]
network_backend = "netavark"
network_config_dir = "/var/lib/containers/test-networks"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
static_dir = "/var/lib/containers/test-records"
volume_path = "/var/lib/containers/test-volumes"`,
    CONTAINERS_STORAGE_CONF: `[storage]
driver = "overlay"
graphroot = ${JSON.stringify(join(kept, 'images'))}
runroot = "/run/containers/test"`,
  };
  for (const [name, text] of Object.entries(files)) {
    process.env[name] = join(folder, name);
    writeFileSync(process.env[name], text);
  }
}

const npmSetting = (name) => execFileSync('npm', ['config', 'get', name], { encoding: 'utf8' }).trim();

/** Debian, with its Redis and with this machine's Node.js, npm, registry and trusted authorities. */
function makeStandIns(folder) {
  const tree = join(folder, 'debian');
  step('Installing Debian', 'debootstrap', '--variant=minbase', '--include=redis-tools', 'bookworm', tree);
  rmSync(join(tree, 'var/cache/apt'), { recursive: true });
  const npm = realpathSync(execFileSync('sh', ['-c', 'command -v npm'], { encoding: 'utf8' }).trim());
  const local = (path) => join(tree, 'usr/local', path);
  cpSync(process.execPath, local('bin/node'));
  cpSync(dirname(dirname(npm)), local('lib/node_modules/npm'), { recursive: true });
  symlinkSync('../lib/node_modules/npm/bin/npm-cli.js', local('bin/npm'));
  // One program does both, by the name under which it is called.
  symlinkSync('/usr/bin/redis-check-rdb', local('bin/redis-server'));
  mkdirSync(join(tree, 'data'));
  const env = [
    'PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
    `npm_config_registry=${npmSetting('registry')}`,
  ];
  if (process.env.NODE_EXTRA_CA_CERTS) {
    cpSync(process.env.NODE_EXTRA_CA_CERTS, local('share/authorities.pem'), { dereference: true });
    env.push('NODE_EXTRA_CA_CERTS=/usr/local/share/authorities.pem');
  }
  const changes = env.flatMap((setting) => ['--change', `ENV ${setting}`]);
  const pipe = ['-c', 'tar -C "$0" -c . | podman import "$@"', tree];
  step('Importing it', 'sh', ...pipe, ...changes, '-', IMAGES.node);
  rmSync(tree, { recursive: true });
  derive('podman', folder, IMAGES.redis, [
    `FROM ${IMAGES.node}`,
    'RUN chown redis:redis /data',
    'WORKDIR /data',
  ]);
}

export function buildImages(engine, folder, kept) {
  const build = ['build', '--file', join(root, 'deploy/Dockerfile'), '--tag', IMAGES.own];
  const has = (image) => spawnSync(engine, ['image', 'exists', image]).status === 0;
  if (engine === 'podman') {
    configurePodman(folder, kept);
    if (has(IMAGES.pause)) return;
    if (!has(IMAGES.redis)) makeStandIns(folder);
    // "O" keeps what the build writes out of the machine's cache.
    build.push('--layers=false', '--network', 'host', '--volume', `${npmSetting('cache')}:/root/.npm:O`);
  } else step('Pulling Redis', engine, 'pull', IMAGES.redis);
  step('Building the Dockerfile', engine, ...build, root);
  derive(engine, folder, IMAGES.pause, [`FROM ${IMAGES.own}`, 'ENTRYPOINT ["sleep", "infinity"]', 'CMD []']);
}
