// Paths are relative, so that a proxy may serve the master under any prefix.
import type { Dataset, Page } from './records.js';

/** Of the master's token, which is kept for as long as the tab is open. */
const TOKEN_KEY = 'pfkmeans.token';

/** The event on `window` that says that the master wants a token other than ours. */
export const TOKEN_REFUSED = 'pfk-token-refused';

export const savedToken = () => sessionStorage.getItem(TOKEN_KEY);
export const saveToken = (token: string) => sessionStorage.setItem(TOKEN_KEY, token);

function refuseToken(): void {
  sessionStorage.removeItem(TOKEN_KEY);
  dispatchEvent(new Event(TOKEN_REFUSED));
}

export class ApiError extends Error {
  /** 0 when no answer came. */
  readonly status: number;
  readonly code: string | undefined;
  /** What the reader had to say before it failed. */
  readonly warnings: string[];

  constructor(status: number, message: string, code?: string, warnings: string[] = []) {
    super(message);
    this.status = status;
    this.code = code;
    this.warnings = warnings;
  }
}

const unreachable = () => new ApiError(0, 'The master cannot be reached. Check that it is running.');

function refusal(status: number, body: string): ApiError {
  if (status === 401) refuseToken();
  try {
    const { detail, code, warnings } = JSON.parse(body);
    if (typeof detail === 'string') return new ApiError(status, detail, code, warnings);
  } catch {
    // A proxy answers with a page of its own.
  }
  return new ApiError(status, `The server answered with status ${status}.`);
}

export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  if (savedToken()) headers.set('authorization', `Bearer ${savedToken()}`);
  const response = await fetch(`v1/${path}`, { ...init, headers }).catch(() => {
    throw unreachable();
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export async function get<Answer>(path: string, signal: AbortSignal): Promise<Answer> {
  return (await request(path, { signal })).json();
}

export async function post<Answer>(path: string, body?: object): Promise<Answer> {
  const json = body && { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
  return (await request(path, { method: 'POST', ...json })).json();
}

/** The newest `count` items of a list, and whether there are more. */
export async function list<Item>(path: string, count: number, signal: AbortSignal, filter = {}) {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const limit = String(Math.min(1000, count - items.length));
    const query = new URLSearchParams({ ...filter, limit, ...(cursor && { cursor }) });
    const page: Page<Item> = await get(`${path}?${query}`, signal);
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor && items.length < count);
  return { items, more: cursor !== undefined };
}

/** Makes one data set of the files. Unlike `fetch`, XMLHttpRequest tells what share has been sent. */
export function upload(
  files: File[],
  query: URLSearchParams,
  onSent: (share: number) => void,
  signal: AbortSignal,
) {
  const form = new FormData();
  for (const file of files) form.append('file', file);
  return new Promise<Dataset>((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open('POST', `v1/datasets?${query}`);
    if (savedToken()) xhr.setRequestHeader('authorization', `Bearer ${savedToken()}`);
    xhr.upload.onprogress = ({ loaded, total }) => onSent(total ? loaded / total : 0);
    xhr.onload = () =>
      xhr.status === 201 ? resolve(JSON.parse(xhr.response)) : reject(refusal(xhr.status, xhr.response));
    xhr.onerror = () =>
      reject(new ApiError(0, 'The upload broke off. Check the file, and that the master is running.'));
    xhr.onabort = () => reject(new ApiError(0, 'The upload was cancelled, and nothing was kept.'));
    signal.addEventListener('abort', () => xhr.abort());
    xhr.send(form);
  });
}

/** A plain link cannot send the token. Gives the headers of the answer. */
export async function download(path: string, name: string, init?: RequestInit): Promise<Headers> {
  const response = await request(path, init);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  // The browser reads the blob some time after the click.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return response.headers;
}
