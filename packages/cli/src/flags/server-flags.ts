import { flagOf } from '@pfkmeans/shared/api/options';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { tell } from '../output/terminal.js';

export interface AccessFlags {
  token?: string;
  allowAnonymous?: boolean;
  tlsCert?: string;
  tlsKey?: string;
  tlsCa?: string;
}

export interface ServerFlags extends AccessFlags {
  /** One URL, or several with commas between them. */
  redis: string;
  store?: string;
  /** With commas between the URLs. */
  allowSource?: string;
  /** Likewise. */
  allowModel?: string;
  host: string;
  port: number;
  logLevel: string;
  drainSeconds: number;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

function port(text: string): number {
  if (!/^(tcp|udp|sctp):\/\//.test(text)) return wholeNumber(0, 65_535)(text);
  throw new InvalidArgumentError(
    'Kubernetes sets this variable for a Service of that name. Set it to a port yourself, or give the pod "enableServiceLinks: false".',
  );
}

/** A flag that the environment can set too: `--cache-mb` by PFK_CACHE_MB. */
export function setting<T>(
  flags: string,
  description: string,
  parse?: (text: string, earlier: T) => T,
): Option {
  const option = new Option(flags, description);
  option.env(`PFK_${option.name().toUpperCase().replaceAll('-', '_')}`);
  return parse ? option.argParser(parse) : option;
}

export function addOptions(command: Command, options: Option[]): Command {
  for (const option of options) command.addOption(option);
  return command;
}

/** Warns of those of these flags that were typed. The environment serves many commands, so it may hold any. */
export function warnOfUnused(command: Command, when: string, names: string[]): void {
  for (const name of names.filter((own) => command.getOptionValueSource(own) === 'cli'))
    tell(`warning: ${when}, ${flagOf(name)} has no effect. Leave it out.`);
}

const joinUrls = (url: string, earlier?: string) => (earlier ? `${earlier},${url}` : url);

/** A flag with no value. Commander would take its variable for "on" whatever that held. */
function addSwitch(command: Command, option: Option): Command {
  return command.addOption(option).hook('preAction', () => {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== 'env') return;
    const text = process.env[option.envVar ?? '']?.trim() ?? '';
    const on = /^(true|1|yes|on)$/i.test(text);
    if (!on && !/^(false|0|no|off|)$/i.test(text))
      command.error(`Invalid ${option.envVar}: expected true or false.`);
    command.setOptionValueWithSource(name, on, 'env');
  });
}

/** The flags that master and worker share. */
export function addServerFlags(command: Command, defaultPort: number): Command {
  addOptions(command, [
    setting(
      '--redis <URL>',
      'Redis, such as redis://127.0.0.1:6379; may be repeated for more nodes',
      joinUrls,
    )
      .env('PFK_REDIS_URL')
      .makeOptionMandatory(),
    setting('--store <URL>', 'file:// or s3://: where new partitions and labels go (default: Redis)'),
    setting(
      '--allow-source <URL>',
      'file:// or s3:// prefix that imports may read; may be repeated (default: none)',
      joinUrls,
    ),
    setting(
      '--allow-model <MODEL>',
      'sentence model that jobs may name, on Hugging Face or in a folder; may be repeated (default: none)',
      joinUrls,
    ),
    setting('--host <HOST>', 'address to listen on').default('127.0.0.1'),
    setting('--port <N>', 'port to listen on; 0 takes any free one', port).default(defaultPort),
    setting('--log-level <LEVEL>', 'least severity to log')
      .choices(['debug', 'info', 'warn', 'error', 'silent'])
      .default('info'),
    setting(
      '--drain-seconds <N>',
      'how long work under way may take to finish after SIGTERM',
      wholeNumber(0, 86_400),
    ).default(20),
    setting('--token <TOKEN>', 'the secret that guards REST and gRPC'),
    setting('--tls-cert <FILE>', 'certificate chain (PEM); turns TLS on'),
    setting('--tls-key <FILE>', "the certificate's private key (PEM)"),
    setting('--tls-ca <FILE>', "the authority behind workers' certificates (PEM)"),
  ]);
  command.hook('preAction', () => {
    if (command.opts<AccessFlags>().token?.trim()) warnOfUnused(command, 'With a token', ['allowAnonymous']);
  });
  return addSwitch(command, setting('--allow-anonymous', 'listen beyond loopback with no token'));
}
