import { randomBytes } from 'node:crypto';
import { vi } from 'vitest';
import type { Client } from '../../support/direct-client.ts';
import type { Call } from '../../support/proxy.ts';
import type { Stack, User } from '../../support/stack.ts';
import { UPSTREAMS } from '../../support/upstream.ts';
import { predict, type Request, send } from './model.ts';
import { assertStored, plant, type Tree } from './tree.ts';

/** The upstreams that have the faults of the real Tucha. */
export const FAULTY = UPSTREAMS.filter((kind) => kind !== 'paper');

export const MiB = 2 ** 20;

export function filesAt(...paths: string[]): Tree {
  return Object.fromEntries(paths.map((path) => [path, randomBytes(64)]));
}

/** A new account, with files that another client has put there. */
export async function userWith(stack: Pick<Stack, 'newUser'>, ...paths: string[]): Promise<User & { tree: Tree }> {
  const user = await stack.newUser();
  return { ...user, tree: await plant(user.direct, filesAt(...paths)) };
}

/** Sends the requests, and checks their statuses and then Tucha's tree against the model. */
export async function assertFollowsModel(user: User & { tree: Tree }, ...requests: Request[]): Promise<void> {
  for (const request of requests) {
    const { statuses, after } = predict(user.tree, request);
    const { status, text } = await send(user.dav, request);
    if (!statuses.includes(status)) throw new Error(`${request.method} ${request.path}: ${status} ${text}`);
    user.tree = after;
  }
  await assertStored(user.direct, user.tree);
}

/** Lets another client act just before the gateway's first call that matches reaches Tucha. */
export function beforeCall(stack: Stack, matches: (call: Call) => boolean, act: () => Promise<unknown>): void {
  stack.proxy.intercept = async (call) => {
    if (!matches(call)) return undefined;
    stack.proxy.intercept = undefined;
    await act();
    return undefined;
  };
}

/** Leaves `/old/file` and `/old/sub` answering by path, although `/old` is deleted. `look` sees them while they live. */
export async function leaveGhosts(direct: Client, look?: () => Promise<unknown>): Promise<void> {
  for (let attempt = 0; attempt < 50; attempt++) {
    await plant(direct, filesAt('/old/file', '/old/sub/deep'));
    await look?.();
    await Promise.all(Array.from({ length: 40 }, () => direct.homes('/')));
    await direct.post('file/remove', { home: '/old' });
    if ((await direct.get('file', { home: '/old/file' })).status === 200) return;
  }
  throw new Error('This Tucha leaves no ghosts.');
}

export function signal(): { fired: Promise<void>; fire: () => void } {
  let fire = () => {};
  const fired = new Promise<void>((resolve) => {
    fire = resolve;
  });
  return { fired, fire };
}

export function eventually<Result>(check: () => Result | Promise<Result>): Promise<Result> {
  return vi.waitFor(check, { timeout: 25_000, interval: 25 });
}
