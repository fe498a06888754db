import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Answer } from './exchange.js';

const REDIRECTS = [301, 302, 303, 307, 308];
const SEE_OTHER = 303;
const MAX_REDIRECTS = 10;

export function isRedirect({ status, headers, refusesTunnel }: Answer): boolean {
  return REDIRECTS.includes(status) && headers.location !== undefined && !refusesTunnel;
}

/** Leaves out the query, in which a sign-in page keeps its secrets. */
const placeOf = ({ protocol, host, pathname }: URL): string => `${protocol}//${host}${pathname}`;

/**
 * Where to send the same request next, after the `visited` URLs. A browser would turn a POST into a GET on 301
 * and 302, but here that would list jobs in place of submitting one.
 */
export function redirectOf({ status, headers }: Answer, method: string, visited: URL[]): URL {
  const from = visited[visited.length - 1];
  const refused = (why: string) => new PfkError('invalid_option', `${placeOf(visited[0])} redirects ${why}`);
  const { location = '' } = headers;
  if (!URL.canParse(location, from.href)) throw refused('to something that is no URL.');
  const to = new URL(location, from);
  if (to.origin !== from.origin) {
    throw refused(
      `to ${placeOf(to)}, on another origin, where neither the token nor the data is sent. If the master is there, give that address as the server.`,
    );
  }
  if (status === SEE_OTHER && method !== 'GET') {
    throw refused(
      `a ${method} to ${placeOf(to)} with 303, which would make it a GET. The proxy must use 307 or 308.`,
    );
  }
  // The options for reading are in the query, and would be lost without a word.
  to.search ||= from.search;
  [to.username, to.password, to.hash] = [from.username, from.password, ''];
  if (visited.some(({ href }) => href === to.href) || visited.length > MAX_REDIRECTS) {
    throw refused(`in a loop, through ${placeOf(to)}. Check the proxy in front of the master.`);
  }
  return to;
}
