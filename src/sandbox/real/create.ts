import { fileFields, pathField, required } from '../api/fields.ts';
import { missingLink } from '../api/links.ts';
import type { Call } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { childOf, parentOf } from '../paths.ts';
import type { Tree } from '../store/tree.ts';
import { throughMount } from './mounts.ts';
import { discard, ensureFolder, plant, replaceable } from './nodes.ts';

export function addFile(call: Call): string {
  const { store } = call;
  const asked: string = pathField(call);
  const file = fileFields(call);
  const mounted = throughMount(store, call.tree, asked);
  if (mounted?.share.access === 'read_only') throw new Refusal(403, 'readonly');
  const { tree, home } = mounted ?? { tree: call.tree, home: asked };
  if (!store.blobs.knows(file.hash, file.size)) throw new Refusal(400, 'not_exists');
  // A call that is refused below has still taken its reference, which is a write.
  if (home === '/' && call.fields.get('conflict') === 'strict') call.claim();
  store.blobs.retain(file.hash);
  // The version to be replaced still counts (T11).
  if (!store.hasRoom(tree, file.size)) throw new Refusal(507, 'overquota');
  const old = replaceable(call, tree, home);

  // A delete and then an insert, with no transaction around them (T6).
  call.claim(() => discard(call, tree, old));
  discard(call, tree, old);
  if (home !== '/') ensureFolder(tree, parentOf(home));
  store.addVersion(tree.insert(home, file));
  return asked;
}

/** Knows nothing of mounts (T10), and takes a ghost for a folder (T15). */
export function addFolder(call: Call): string {
  const home: string = pathField(call);
  if (call.tree.at(home)) throw new Refusal(400, 'exists');
  call.claim();
  return ensureFolder(call.tree, home).home;
}

export function clone(call: Call): string {
  const folder: string = pathField(call, 'folder');
  const source = call.store.links.get(required(call, 'weblink'));
  if (!source) throw missingLink(call.context);
  if (source.accountId === call.account.id) throw new Refusal(403, 'forbidden');
  const home: string = childOf(folder, source.name);
  const owner: Tree = call.store.tree(source.accountId);
  discard(call, call.tree, replaceable(call, call.tree, home));
  plant(call, owner.snapshot(source), home, { retain: true });
  return home;
}
