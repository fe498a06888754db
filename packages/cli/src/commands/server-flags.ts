import { type Command, InvalidArgumentError, Option } from 'commander';

export interface ServerFlags {
  redis: string;
  host: string;
  port: number;
  logLevel: string;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

/** The flags that master and worker share. */
export function addServerFlags(command: Command, defaultPort: number): Command {
  return command
    .addOption(
      new Option('--redis <URL>', 'Redis, such as redis://127.0.0.1:6379')
        .env('PFK_REDIS_URL')
        .makeOptionMandatory(),
    )
    .addOption(new Option('--host <HOST>', 'address to listen on').env('PFK_HOST').default('127.0.0.1'))
    .addOption(
      new Option('--port <N>', 'port to listen on; 0 takes any free one')
        .env('PFK_PORT')
        .argParser(wholeNumber(0, 65_535))
        .default(defaultPort),
    )
    .addOption(
      new Option('--log-level <LEVEL>', 'least severity to log')
        .env('PFK_LOG_LEVEL')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .default('info'),
    );
}
