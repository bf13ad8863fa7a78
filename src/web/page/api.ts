import type { EntryJson, HitsJson, ListingJson } from '../wire.ts';
import { isAbort, RequestError } from './errors.ts';
import { absolute, apiUrl, type Query, urlOf } from './urls.ts';

function offline(error: unknown): never {
  throw isAbort(error) ? error : new RequestError(0);
}

/** It reads the whole answer, so that one that breaks off is a lost connection too. */
export async function request(method: string, url: string, init: RequestInit = {}): Promise<ArrayBuffer> {
  const response = await fetch(absolute(url), { method, cache: 'no-store', ...init }).catch(offline);
  const body = await response.arrayBuffer().catch(offline);
  // But for a listing, 207 reports the parts that failed (RFC 4918 §13).
  if (response.ok && (response.status !== 207 || method === 'PROPFIND')) return body;
  throw new RequestError(response.status, response.headers.get('content-type'), new TextDecoder().decode(body));
}

async function requestJson<Answer>(method: string, url: string, init?: RequestInit): Promise<Answer> {
  return JSON.parse(new TextDecoder().decode(await request(method, url, init)) || 'null');
}

export const api = {
  get: <Answer>(name: string, query?: Query): Promise<Answer> => requestJson('GET', apiUrl(name, query)),
  post: <Answer>(name: string, value: object): Promise<Answer> =>
    requestJson('POST', apiUrl(name), { headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(value) }),
  delete: (name: string, query?: Query): Promise<unknown> => request('DELETE', apiUrl(name, query)),
};

export function describe(path: string, signal?: AbortSignal): Promise<ListingJson> {
  return requestJson('GET', urlOf(path, { t: 'json' }), { signal });
}

export function findIn(folder: string, query: Query, signal: AbortSignal): Promise<HitsJson> {
  return requestJson('GET', urlOf(folder, query), { signal });
}

export async function describeFolder(
  folder: string,
  signal?: AbortSignal,
): Promise<ListingJson & { readonly entries: readonly EntryJson[] }> {
  const { entries, ...own } = await describe(folder, signal);
  if (!entries) throw new RequestError(404);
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
