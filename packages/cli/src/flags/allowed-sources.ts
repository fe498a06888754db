import { existsSync } from 'node:fs';
import { isUnder, nameOf, parseLocation, parsePrefix, urlOf } from '@pfkmeans/shared/objects/location';
import { settledName } from '@pfkmeans/worker/sentences/sentence-models';
import type { Logger } from 'pino';
import type { ServerFlags } from './server-flags.js';

/** The names of --allow-model, as clients must give them: a folder by its absolute path. */
export const allowedModelsOf = ({ allowModel = '' }: Pick<ServerFlags, 'allowModel'>): string[] =>
  allowModel.split(',').flatMap((name) => (name.trim() ? settledName(name.trim()) : []));

/** The prefixes of --allow-source. They are not checked by commander, whose message would quote a login in one. */
export function allowedOf(
  { allowSource = '', store = '' }: Pick<ServerFlags, 'allowSource'> & { store?: string },
  log?: Pick<Logger, 'warn'>,
): string[] {
  const stored = parseLocation(store);
  const given = allowSource.split(',').flatMap((url) => url.trim() || []);
  return given.map((url) => {
    const prefix = parsePrefix(url);
    const name = nameOf(prefix);
    if (prefix.bucket === undefined && !existsSync(name))
      log?.warn(`--allow-source names ${name}, which does not exist.`);
    if (typeof stored !== 'string' && isUnder(stored, prefix))
      log?.warn(`--store lies under ${name}, which --allow-source opens to imports. Keep the two apart.`);
    return urlOf(prefix);
  });
}
