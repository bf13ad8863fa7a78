import { expect } from 'vitest';
import { newAppPassword } from '../../access/support.ts';

import { makeLink } from '../../links/support.ts';
import type { DavClient } from '../../support/dav-client.ts';
import type { Stack, User } from '../../support/stack.ts';
import type { Request } from './model.ts';
import { assertSame, isWithin, servedTree, type Tree } from './tree.ts';

/** Each file that a request has given other content has the old content among its versions. */
export async function assertReplacedIsKept(
  dav: DavClient,
  before: Tree,
  after: Tree,
  { method }: Request,
): Promise<void> {
  for (const [path, old] of Object.entries(before)) {
    if (!old?.length || !after[path] || old.equals(after[path])) continue;
    const folder = `/.tucha/versions${path}`;
    const versions = [];
    for (const name of await dav.names(folder)) versions.push((await dav.get(`${folder}/${name}`)).body);
    expect(
      versions.some((version) => old.equals(version)),
      `${path} has a version after ${method}`,
    ).toBe(true);
  }
}

interface Grant {
  readonly dav: DavClient;
  /** Where its node is. Undefined once access has ended. */
  path?: string;
}

const MOST_GRANTS = 3;

/**
 * Makes links and app passwords as a run goes on, and checks after each request that they reach just their own node.
 * No request of the run may be a save, which gives a node another's content on purpose.
 */
export class AccessModel {
  readonly #stack: Stack;
  readonly #user: User;
  #grants: Grant[] = [];

  constructor(stack: Stack, user: User) {
    this.#stack = stack;
    this.#user = user;
  }

  /** `tree` is as the request has left it, and `luck` any number. */
  async follow(request: Request, hasWorked: boolean, tree: Tree, luck: number): Promise<void> {
    if (!hasWorked || request.method === 'GET' || request.method === 'PROPFIND') return;
    for (const grant of this.#grants) {
      grant.path &&= pathAfter(request, grant.path);
      await assertReaches(grant, tree);
    }
    this.#grants = this.#grants.filter(({ path }, at) => path || at > 0);

    const paths = Object.keys(tree);
    const path = paths[luck % paths.length];
    if (!path || luck % 3 > 0 || this.#grants.length >= MOST_GRANTS) return;
    const isLink = tree[path] !== null || luck % 2 === 0;
    const dav = isLink
      ? (await makeLink(this.#stack, this.#user, path)).visitor
      : (await newAppPassword(this.#user, { root: path })).dav;
    this.#grants.push({ dav, path });
  }
}

function pathAfter(request: Request, path: string): string | undefined {
  if (request.method === 'DELETE') return isWithin(path, request.path) ? undefined : path;
  if (!('to' in request)) return path;
  if (isWithin(path, request.to)) return undefined;
  return request.method === 'MOVE' && isWithin(path, request.path)
    ? request.to + path.slice(request.path.length)
    : path;
}

async function assertReaches({ dav, path }: Grant, tree: Tree): Promise<void> {
  if (!path) return expect((await dav.propfind('/', 0)).status).toBeOneOf([401, 404]);
  if (tree[path]) return expect((await dav.get('/')).body.equals(tree[path]), `the link to ${path}`).toBe(true);
  const below = Object.entries(tree).filter(([other]) => isWithin(other, path) && other !== path);
  const prefix = new URL(dav.urlOf('')).pathname.replace(/\/$/, '');
  const served = await servedTree(dav, '/', prefix);
  assertSame(
    served,
    Object.fromEntries(below.map(([other, data]) => [other.slice(path.length), data])),
    `What ${path} grants`,
  );
}
