import { existing, fileFields, lookUp, pathField, required } from '../api/fields.ts';
import { revoke } from '../api/invites.ts';
import { findLink, missingLink } from '../api/links.ts';
import type { Call, Found } from '../context.ts';
import { Refusal } from '../http/reply.ts';
import { childOf, isWithin, nameOf, parentOf, rebase } from '../paths.ts';
import type { Snapshot } from '../store/records.ts';
import { emptyFolder } from '../store/tree.ts';
import { checkName, checkRoom, copyOf, findSource, findTarget, graft, shareOf, type Target } from './places.ts';
import { checkMountable } from './shares.ts';

export function addFile(call: Call): string {
  const file = fileFields(call);
  const target: Target = findTarget(call, pathField(call), 'file');
  if (!call.store.blobs.knows(file.hash, file.size)) throw new Refusal(400, 'not_exists');
  checkRoom(call, target, file.size);
  call.claim();
  const visible: string = graft(target, [{ ...file, path: '/', weblink: target.replaces?.weblink }]);
  call.store.addVersion(existing(target.tree.at(target.home)));
  return visible;
}

export function addFolder(call: Call): string {
  return graft(findTarget(call, pathField(call), 'folder'), [{ ...emptyFolder(), path: '/' }]);
}

export function rename(call: Call): string {
  const home: string = pathField(call);
  const name: string = required(call, 'name');
  checkName(name);
  return relocate(call, home, childOf(parentOf(home), name));
}

export function move(call: Call): string {
  const home: string = pathField(call);
  return relocate(call, home, childOf(pathField(call, 'folder'), nameOf(home)));
}

function relocate(call: Call, from: string, to: string): string {
  const { store } = call;
  const { tree, node } = existing(findSource(call, from));
  if (to === from) return to;
  if (isWithin(to, from)) throw new Refusal(400, 'invalid');
  const target: Target = findTarget(call, to, node.type);
  const mounts = tree.subtree(node).flatMap((below) => (below.mount && shareOf(store, below)) || []);
  if (mounts.length > 0) checkMountable(call, target);
  if (target.tree !== tree) checkRoom(call, target, node.size);

  const snapshot: Snapshot = target.tree === tree ? tree.snapshot(node) : copyOf({ tree, node });
  const moved = (home: string = ''): string => rebase(home, node.home, target.home);
  for (const share of mounts) store.shares.update(share, { mountedAt: moved(share.mountedAt) });
  for (const share of store.sharesBy(tree).filter(({ home }) => isWithin(home, node.home))) {
    if (target.tree === tree) store.shares.update(share, { home: moved(share.home) });
    else revoke(store, share);
  }
  tree.remove(node);
  return graft(target, snapshot);
}

export function copy(call: Call): string {
  const home: string = pathField(call);
  const folder: string = pathField(call, 'folder');
  if (isWithin(folder, home)) throw new Refusal(400, 'invalid');
  return copyTo(call, lookUp(call, home), childOf(folder, nameOf(home)), 'strict');
}

export function clone(call: Call): string {
  const source = findLink(call.store, required(call, 'weblink'));
  if (!source) throw missingLink(call.context);
  if (source.tree === call.tree) throw new Refusal(400, 'own', 'weblink');
  return copyTo(call, source, childOf(pathField(call, 'folder'), source.node.name), 'rename');
}

function copyTo(call: Call, source: Found, path: string, defaultMode: 'strict' | 'rename'): string {
  const target: Target = findTarget(call, path, source.node.type, defaultMode);
  checkRoom(call, target, source.node.size);
  return graft(target, copyOf(source));
}
