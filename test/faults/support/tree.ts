import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { DavClient } from '../../support/dav-client.ts';
import { type Client, hashOf } from '../../support/direct-client.ts';
import { insist } from './busy.ts';
import { joinChunkedFiles } from './chunks.ts';

/** Each file's bytes by its path, and null for a folder. */
export type Tree = Record<string, Buffer | null>;

export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/'));
export const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(`${folder}/`);

/** The same bytes for the same seed. */
export function bytesOf(seed: string | number, size: number): Buffer {
  return createHash('shake256', { outputLength: size }).update(String(seed)).digest();
}

/** Adds the folders that the paths imply, each before what it holds. */
export function withFolders(entries: Tree): Tree {
  const tree: Tree = {};
  const add = (path: string): void => {
    if (path === '' || path in tree) return;
    add(parentOf(path));
    tree[path] = entries[path] ?? null;
  };
  Object.keys(entries).forEach(add);
  return tree;
}

/** A tree in a form that is quick to compare, and readable when it differs. */
export function outline(tree: Tree): Record<string, string> {
  const describe = (data: Buffer | null) => (data ? `${data.length} bytes, ${hashOf(data)}` : 'folder');
  return Object.fromEntries(Object.entries(tree).map(([path, data]) => [path, describe(data)]));
}

export function differences(found: Tree, expected: Tree): string[] {
  const [is, should] = [outline(found), outline(expected)];
  return Object.keys({ ...is, ...should })
    .filter((path) => is[path] !== should[path])
    .map((path) => `${path}: found ${is[path] ?? 'nothing'}, expected ${should[path] ?? 'nothing'}`);
}

export function assertSame(found: Tree, expected: Tree, what = 'The tree'): void {
  if (!isDeepStrictEqual(found, expected))
    throw new Error(`${what} differs:\n${differences(found, expected).join('\n')}`);
}

/** Creates the files and folders through Tucha's own API. */
export async function plant(direct: Client, entries: Tree): Promise<Tree> {
  const tree = withFolders(entries);
  for (const [home, data] of Object.entries(tree)) {
    if (data) await direct.put(home, data);
    else await direct.post('folder/add', { home });
  }
  return tree;
}

/**
 * An account without mounts, read through Tucha's own API. It throws on a misplaced entry, on lost content,
 * on chunks that no file uses, and on a file that takes up quota but is in no listing (T15).
 */
export async function storedTree(direct: Client): Promise<Tree> {
  const tree = await direct.tree();
  const listed = Object.values(tree).reduce((sum, data) => sum + (data?.length ?? 0), 0);
  const { bytes_used: used } = (await direct.get('user/space')).body;
  if (used !== listed) throw new Error(`The account uses ${used} bytes, but its listings show ${listed}.`);
  return joinChunkedFiles(tree);
}

/** Also after the trash is emptied, which is when content without a reference of its own disappears (T3). */
export async function assertStored(direct: Client, expected: Tree): Promise<void> {
  // The gateway may still be at work behind its last answer, and Tucha fails overlapping writes (T14).
  await insist(() => direct.post('trashbin/empty'));
  assertSame(await storedTree(direct), expected, "Tucha's tree");
}

/** What a listing shows below a folder: each file's size, and null for a folder. */
export function sizesIn(multistatus: string): Record<string, number | null> {
  const responses = multistatus.split(/<(?:\w+:)?response[ >]/).slice(2);
  return Object.fromEntries(
    responses.map((xml) => {
      const href = /href>([^<]*)</.exec(xml)?.[1] as string;
      const size = /:?collection\s*\/>/.test(xml) ? null : Number(/getcontentlength>(\d+)</.exec(xml)?.[1]);
      return [decodeURIComponent(href.replace(/\/$/, '')), size];
    }),
  );
}

/** All below a folder, as a WebDAV client sees it. */
export async function servedTree(dav: DavClient, folder = '/', prefix = ''): Promise<Tree> {
  const listing = await dav.propfind(folder, 'infinity');
  if (listing.status !== 207)
    throw new Refused(`PROPFIND ${folder} (${listing.text.slice(0, 200).trim()})`, listing.status);
  const tree: Tree = {};
  for (const [href, size] of Object.entries(sizesIn(listing.text))) {
    const path = href.slice(prefix.length);
    const reply = size === null ? undefined : await dav.get(path);
    if (reply && reply.status !== 200) throw new Refused(`GET ${path}`, reply.status);
    tree[path] = reply?.body ?? null;
  }
  return tree;
}

export class Refused extends Error {
  readonly status: number;

  constructor(request: string, status: number) {
    super(`${request} was answered with ${status}`);
    this.status = status;
  }
}
