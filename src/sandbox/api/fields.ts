import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { cleanPath } from '../paths.ts';
import { isHash } from '../store/hash.ts';
import { type Content, nowSeconds, type TreeNode } from '../store/records.ts';

export function required({ fields }: Call, name: string): string {
  const value = fields.get(name);
  if (!value) throw new Refusal(400, 'required');
  return value;
}

export function pathField(call: Call, name: string = 'home'): string {
  return cleanPath(required(call, name));
}

/** The file that `file/add` describes. */
export function fileFields(call: Call): Content & { hash: string } {
  const hash: string = required(call, 'hash').toUpperCase();
  const size: string = required(call, 'size');
  if (!isHash(hash) || !/^\d{1,18}$/.test(size)) throw new Refusal(400, 'invalid');
  return { type: 'file', hash, size: Number(size), mtime: nowSeconds() };
}

export function existing<T>(value: T | undefined): T {
  if (value === undefined) throw new Refusal(404, 'not_exists');
  return value;
}

/** What a path leads to, mounts included. */
export function lookUp({ context, store, tree }: Call, home: string): Found {
  return existing(context.personality.find(store, tree, home));
}

/** The caller's own node at `home`. */
export function ownNode(call: Call): TreeNode {
  return existing(call.tree.at(pathField(call)));
}
