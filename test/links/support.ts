import { expect } from 'vitest';
import { api, json } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import type { Answer } from '../support/direct-client.ts';
import type { Stack, User } from '../support/stack.ts';

export const PAGE_LOAD = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };

export interface Link extends Answer {
  /** A stranger at the link's top. It follows the gateway to another port. */
  readonly visitor: DavClient;
  /** A file's bytes, or else the status. */
  read(path?: string): Promise<string | number>;
}

export async function makeLink(
  stack: Pick<Stack, 'gateway'>,
  { dav }: Pick<User, 'dav'>,
  path: string,
  terms = {},
): Promise<Link> {
  const link = await json(api(dav, 'POST', 'links', { path, ...terms }), 201);
  expect(link.url.startsWith(dav.urlOf(`/.tucha/s/${link.id}/`))).toBe(true);
  const visitor = new DavClient(() => `${stack.gateway.url}/.tucha/s/${link.id}`);
  async function read(inside = '/') {
    const { status, text } = await visitor.get(inside);
    return status === 200 ? text : status;
  }
  return { ...link, visitor, read };
}

export function linksOf({ dav }: Pick<User, 'dav'>): Promise<Answer> {
  return json(api(dav, 'GET', 'links'));
}
