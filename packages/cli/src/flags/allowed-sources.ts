import type { ServerFlags } from './server-flags.js';

/** The prefixes of --allow-source. They are not checked by commander, whose message would quote a login in one. */
export async function allowedOf({ allowSource = '' }: Pick<ServerFlags, 'allowSource'>): Promise<string[]> {
  const { parseAllowedSource } = await import('@pfkmeans/shared/objects/allowed-sources');
  return allowSource
    .split(',')
    .map((url) => url.trim())
    .filter(Boolean)
    .map(parseAllowedSource);
}
