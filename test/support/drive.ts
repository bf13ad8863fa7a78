import { createCipheriv, randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import type { DavClient, Reply } from './dav-client.ts';
import type { Client } from './direct-client.ts';

/** A random seed gives content that no Tucha has yet. */
export function seeded(size: number, seed: Buffer = randomBytes(16)): Buffer {
  return createCipheriv('aes-128-ctr', seed, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export async function ok(request: Promise<Reply>): Promise<Reply> {
  const reply = await request;
  expect(reply.status < 300 || `${reply.status} ${reply.text}`).toBe(true);
  return reply;
}

export async function expectBytes(dav: DavClient, path: string, data: Buffer): Promise<void> {
  expect((await ok(dav.get(path))).body.equals(data), `the bytes of ${path}`).toBe(true);
}

export async function chunkFolders(direct: Client, home = '/'): Promise<string[]> {
  return (await direct.items(home)).map((item) => item.home).filter((path) => path.includes('/.tucha-chunks-'));
}

export async function usedBytes(direct: Client): Promise<number> {
  return (await direct.get('user/space')).body.bytes_used;
}

/** Each flaw as `path problem`, with `repaired` if it was. */
export async function check(dav: DavClient, options = '', path = '/'): Promise<string[]> {
  const { text } = await ok(dav.raw(options.includes('repair') ? 'POST' : 'GET', `${path}?t=check${options}`));
  const lines = text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.at(-1)).toHaveProperty('totals');
  const flaws = lines.filter((line) => line.problem);
  return flaws.map(({ path, problem, repaired }) => `${path} ${problem}${repaired ? ' repaired' : ''}`).sort();
}

export function emptyTrash(dav: DavClient): Promise<Reply> {
  return ok(dav.delete('/.tucha/api/trash'));
}

/** The paths of a folder's entries below `/.tucha`, oldest first. */
export async function pastPaths(dav: DavClient, folder = '/.tucha/trash'): Promise<string[]> {
  const { text } = await ok(dav.raw('GET', `${encodeURI(folder)}?t=json`));
  return JSON.parse(text).entries.map((entry) => entry.path);
}
