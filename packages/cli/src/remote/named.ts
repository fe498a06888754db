/** A master's published models and named tokens. */
import { isGivenName, type Role, requireGivenName } from '@pfkmeans/shared/api/given-names';
import type { Model } from '@pfkmeans/shared/api/model';
import type { IssuedToken, ModelView, TokenView } from '@pfkmeans/shared/api/views';
import { LONG_QUIET_MS } from './exchange.js';
import { callJson, retryDelete, retryJson } from './http.js';
import { JOBS } from './records.js';
import type { Server } from './server.js';

function namedAt<View>(route: string, noun: string) {
  const path = (name: string) => `${route}/${requireGivenName(name, noun)}`;
  return {
    path,
    list: async (server: Server, signal?: AbortSignal): Promise<View[]> =>
      (await retryJson<{ items: View[] }>(server, route, { signal })).items,
    delete: async (server: Server, name: string, signal?: AbortSignal): Promise<void> =>
      retryDelete(server, path(name), { signal }),
  };
}

export const MODELS = namedAt<ModelView>('/v1/models', 'model');
export const TOKENS = namedAt<TokenView>('/v1/tokens', 'token');

/** Of the routes that use a model. `reference` is a job's id or the name of a published model. */
export const modelPath = (reference: string): string =>
  (isGivenName(reference) ? MODELS : JOBS).path(reference);

/** `model` may be a job's id. */
export async function publishModel(
  server: Server,
  name: string,
  model: string | Model,
  signal?: AbortSignal,
) {
  const body = typeof model === 'string' ? { job: model } : model;
  return retryJson<ModelView>(server, MODELS.path(name), {
    method: 'PUT',
    body,
    signal,
    quietMs: LONG_QUIET_MS,
  });
}

/** Not tried again, since a repeat would find the name taken by a token whose secret nobody has. */
export const issueToken = (server: Server, name: string, role: Role, signal?: AbortSignal) =>
  callJson<IssuedToken>(server, '/v1/tokens', { method: 'POST', body: { name, role }, signal });
