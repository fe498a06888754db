import { Option } from 'commander';

export interface ClusterFlags {
  server?: string;
  token?: string;
}

/** The flags of a command that can run on a cluster. */
export function clusterFlags(): Option[] {
  return [
    new Option('--server <URL>', 'run on this master, not in this process').env('PFK_SERVER'),
    new Option('--token <TOKEN>', "the master's access token").env('PFK_TOKEN'),
  ];
}
