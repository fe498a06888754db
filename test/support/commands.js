import { spawnSync } from 'node:child_process';

/** Debian's package, where it is not named as the command is. */
const PACKAGES = { 'c++': 'g++', dnsmasq: 'dnsmasq-base' };

/** Options for `t.test` that skip it, with the way to get them, where these commands are absent. */
export function needsCommands(...commands) {
  const missing = commands.filter((name) => spawnSync('sh', ['-c', `command -v ${name}`]).status !== 0);
  const packages = missing.map((name) => PACKAGES[name] ?? name).join(' ');
  return { skip: missing.length > 0 && `needs ${missing.join(' and ')}: \`apt-get install ${packages}\`` };
}
