import { expect } from 'vitest';
import { DavClient, encodePath, type Headers, type Reply } from '../support/dav-client.ts';
import type { Answer } from '../support/direct-client.ts';
import type { User } from '../support/stack.ts';

export function ask(dav: DavClient, path: string, query: string, method = 'GET', headers?: Headers): Promise<Reply> {
  return dav.raw(method, `${encodePath(path)}?${query}`, headers);
}

export function api(dav: DavClient, method: string, route: string, value?: object): Promise<Reply> {
  const headers: Headers = value ? { 'content-type': 'application/json' } : {};
  return dav.raw(method, `/.tucha/api/${route}`, headers, value && JSON.stringify(value));
}

export async function json(reply: Promise<Reply>, status = 200): Promise<Answer> {
  const { status: actual, text } = await reply;
  expect(actual, text).toBe(status);
  return JSON.parse(text);
}

export async function lines(reply: Promise<Reply>): Promise<Answer[]> {
  const { status, text } = await reply;
  expect(status, text).toBe(200);
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** Makes files, and the folders above them. Null makes an empty folder. */
export async function seed(dav: DavClient, tree: Record<string, string | Buffer | null>): Promise<void> {
  const made = new Set<string>();
  for (const [path, content] of Object.entries(tree)) {
    const names = path.split('/');
    for (let depth = 2; depth <= names.length - (content === null ? 0 : 1); depth++) {
      const folder = names.slice(0, depth).join('/');
      if (!made.has(folder)) expect([201, 405]).toContain((await dav.mkcol(folder)).status);
      made.add(folder);
    }
    if (content !== null) expect([201, 204]).toContain((await dav.put(path, content)).status);
  }
}

export async function withAppPassword(user: User, terms: object): Promise<User> {
  const { password } = await json(api(user.dav, 'POST', 'app-passwords', { name: 'test', ...terms }), 201);
  return { ...user, password, dav: new DavClient(user.dav.urlOf(''), { email: user.email, password }) };
}
