import { Option } from 'commander';
import { readPem } from '../input/read-pem.js';
import { tell } from '../output/terminal.js';
import type { Server } from '../remote/http.js';

export interface ClusterFlags {
  server?: string;
  token?: string;
  tlsCa?: string;
}

/** The flags of a command that can run on a cluster. */
export function clusterFlags(): Option[] {
  return [
    new Option('--server <URL>', 'run on this master, not in this process').env('PFK_SERVER'),
    new Option('--token <TOKEN>', "the master's access token").env('PFK_TOKEN'),
    new Option('--tls-ca <FILE>', "the authority behind the master's certificate (PEM)").env('PFK_TLS_CA'),
  ];
}

export function serverOf(url: string, { token, tlsCa }: ClusterFlags): Server {
  return { url, token, ca: tlsCa && readPem('--tls-ca', tlsCa), onWait: tell };
}
