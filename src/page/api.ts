import type { Signal } from '@preact/signals';
import { signal } from '@preact/signals';
import type { EntryJson, ListingJson } from '../web/wire.ts';
import { SIGN_IN_HEADER } from '../web/wire.ts';
import { isAbort, RequestError } from './errors.ts';
import { session } from './session.ts';
import type { Query } from './urls.ts';
import { absolute, apiUrl, urlOf } from './urls.ts';

function offline(error: unknown): never {
  throw isAbort(error) ? error : new RequestError({ status: 0 });
}

/** How many requests wait for their answer. */
export const unanswered: Signal<number> = signal(0);

/** With it, the gateway refuses a request if the browser has been signed in to another account since. */
export const OWN_HEADERS: Readonly<Record<string, string>> = session.signIn ? { [SIGN_IN_HEADER]: session.signIn } : {};

/** It reads the whole answer, so that one that breaks off is a lost connection too. */
export async function request(method: string, url: string, init: RequestInit = {}): Promise<string> {
  unanswered.value++;
  try {
    const headers = { ...OWN_HEADERS, ...init.headers };
    const response = await fetch(absolute(url), { method, cache: 'no-store', ...init, headers }).catch(offline);
    const { status, ok } = response;
    const body = await response.text().catch(offline);
    // But for a listing, 207 reports the parts that failed (RFC 4918 §13).
    if (ok && (status !== 207 || method === 'PROPFIND')) return body;
    throw new RequestError({ status, body, header: (name) => response.headers.get(name) });
  } finally {
    unanswered.value--;
  }
}

async function requestJson<Answer>(method: string, url: string, init?: RequestInit): Promise<Answer> {
  return JSON.parse((await request(method, url, init)) || 'null');
}

export const api = {
  get: <Answer>(name: string, query?: Query): Promise<Answer> => requestJson('GET', apiUrl(name, query)),
  post: <Answer>(name: string, value: object): Promise<Answer> =>
    requestJson('POST', apiUrl(name), {
      // A browser sends a request again by itself if the answer is lost.
      headers: {
        'Content-Type': 'application/json',
        'Idempotency-Key': crypto.getRandomValues(new Uint32Array(4)).join('-'),
      },
      body: JSON.stringify(value),
    }),
  patch: (name: string, query: Query, value: object): Promise<unknown> =>
    request('PATCH', apiUrl(name, query), {
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify(value),
    }),
  delete: (name: string, query?: Query): Promise<unknown> => request('DELETE', apiUrl(name, query)),
};

export function describe(path: string, signal?: AbortSignal): Promise<ListingJson> {
  return requestJson('GET', urlOf(path, { t: 'json' }), { signal });
}

export function askAbout<Answer>(path: string, query: Query, signal: AbortSignal): Promise<Answer> {
  return requestJson('GET', urlOf(path, query), { signal });
}

export async function describeFolder(
  folder: string,
  signal?: AbortSignal,
): Promise<ListingJson & { readonly entries: readonly EntryJson[] }> {
  const { entries, ...own } = await describe(folder, signal);
  if (!entries) throw new RequestError({ status: 404 });
  return { ...own, entries };
}

export async function list(folder: string): Promise<readonly EntryJson[]> {
  return (await describeFolder(folder)).entries;
}

export function transferHeaders(to: string, overwrite: boolean): Record<string, string> {
  // A bare path (RFC 4918 §10.3) is right whatever a proxy calls the host.
  return { Destination: urlOf(to), Overwrite: overwrite ? 'T' : 'F' };
}

export function transfer(method: 'MOVE' | 'COPY', from: string, to: string, overwrite = false): Promise<unknown> {
  return request(method, urlOf(from), { headers: transferHeaders(to, overwrite) });
}
