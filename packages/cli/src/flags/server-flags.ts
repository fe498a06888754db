import { type Command, InvalidArgumentError, Option } from 'commander';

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

const joinUrls = (url: string, earlier?: string) => (earlier ? `${earlier},${url}` : url);

/** A flag with no value. Commander would take its variable for "on" whatever that held. */
export function addSwitch(command: Command, option: Option): Command {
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
  command
    .addOption(
      new Option('--redis <URL>', 'Redis, such as redis://127.0.0.1:6379; may be repeated for more nodes')
        .env('PFK_REDIS_URL')
        .argParser(joinUrls)
        .makeOptionMandatory(),
    )
    .addOption(
      new Option(
        '--store <URL>',
        'file:// or s3://: where new partitions and labels go (default: Redis)',
      ).env('PFK_STORE'),
    )
    .addOption(
      new Option(
        '--allow-source <URL>',
        'file:// or s3:// prefix that imports may read; may be repeated (default: none)',
      )
        .env('PFK_ALLOW_SOURCE')
        .argParser(joinUrls),
    )
    .addOption(new Option('--host <HOST>', 'address to listen on').env('PFK_HOST').default('127.0.0.1'))
    .addOption(
      new Option('--port <N>', 'port to listen on; 0 takes any free one')
        .env('PFK_PORT')
        .argParser(port)
        .default(defaultPort),
    )
    .addOption(
      new Option('--log-level <LEVEL>', 'least severity to log')
        .env('PFK_LOG_LEVEL')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .default('info'),
    )
    .addOption(
      new Option('--drain-seconds <N>', 'how long work under way may take to finish after SIGTERM')
        .env('PFK_DRAIN_SECONDS')
        .argParser(wholeNumber(0, 86_400))
        .default(20),
    )
    .addOption(new Option('--token <TOKEN>', 'the secret that guards REST and gRPC').env('PFK_TOKEN'))
    .addOption(new Option('--tls-cert <FILE>', 'certificate chain (PEM); turns TLS on').env('PFK_TLS_CERT'))
    .addOption(new Option('--tls-key <FILE>', "the certificate's private key (PEM)").env('PFK_TLS_KEY'))
    .addOption(
      new Option('--tls-ca <FILE>', "the authority behind workers' certificates (PEM)").env('PFK_TLS_CA'),
    );
  return addSwitch(
    command,
    new Option('--allow-anonymous', 'listen beyond loopback with no token').env('PFK_ALLOW_ANONYMOUS'),
  );
}
