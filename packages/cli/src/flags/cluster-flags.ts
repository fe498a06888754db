import { existsSync } from 'node:fs';
import { isGivenName } from '@pfkmeans/shared/api/given-names';
import { isId } from '@pfkmeans/shared/system/id';
import { type Command, Option } from 'commander';
import { readPem } from '../input/credentials.js';
import { tell } from '../output/terminal.js';
import type { Server } from '../remote/server.js';
import { addOptions, setting, warnOfUnused, wholeNumber } from './server-flags.js';

export interface ClusterFlags {
  server?: string;
  token?: string;
  tlsCa?: string;
  serverTimeout?: number;
}

/** Where a master listens unless told otherwise. */
const DEFAULT_SERVER = 'http://127.0.0.1:8080';
/** A master that has gone quiet is asked this many times within the timeout. */
const TRIES = 3;

/** The flags of a command that can run on a cluster. */
export function clusterFlags(): Option[] {
  return [
    setting('--server <URL>', 'run on this master, not in this process'),
    setting('--token <TOKEN>', "the master's access token"),
    setting('--tls-ca <FILE>', "the authority behind the master's certificate (PEM)"),
    setting(
      '--server-timeout <SECONDS>',
      'how long to wait for a master that does not answer (default: 60)',
      wholeNumber(1, 86_400),
    ),
  ];
}

export function warnUnlessOnCluster(command: Command): void {
  if (!command.opts<ClusterFlags>().server)
    warnOfUnused(command, 'Without --server', ['token', 'tlsCa', 'serverTimeout']);
}

export const importFlag = (): Option =>
  new Option('--import', 'the arguments are file:// or s3:// URLs, which the workers read');

/** The same, for a command that makes sense only on a master. */
export function addMasterFlags(command: Command): void {
  const [server, ...others] = clusterFlags();
  server.default(DEFAULT_SERVER).description = 'the master';
  addOptions(command, [server, ...others]);
}

export function serverOf(url: string, { token, tlsCa, serverTimeout }: ClusterFlags): Server {
  const retryMs = serverTimeout && 1000 * serverTimeout;
  const ca = tlsCa && readPem('--tls-ca', tlsCa);
  return { url, token, ca, retryMs, silenceMs: retryMs && retryMs / TRIES, onWait: tell };
}

/** The master that has this model: with a server, an id or a name that is no file is a job's or a published model's. */
export function masterOfModel(model: string, flags: ClusterFlags): Server | undefined {
  const isReference = isId(model) || (isGivenName(model) && !/\.json$/i.test(model));
  return flags.server && isReference && !existsSync(model) ? serverOf(flags.server, flags) : undefined;
}

export const withoutClusterFlags = <Flags extends ClusterFlags>({
  server: _server,
  token: _token,
  tlsCa: _tlsCa,
  serverTimeout: _serverTimeout,
  ...rest
}: Flags) => rest;

/** The argument and the flags of a command that runs rows through a model. */
export function takesModel(command: Command): Command {
  const [server, ...others] = clusterFlags();
  server.description = 'the master that has the model, and runs it';
  return addOptions(
    command,
    [server, ...others].map((option) => option.helpGroup('On a cluster:')),
  )
    .argument('<MODEL>', 'a file that "pfk fit --model" wrote, or with --server a published name or a job')
    .hook('preAction', warnUnlessOnCluster);
}
