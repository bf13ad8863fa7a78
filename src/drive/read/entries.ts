import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Children, DeadProperty, Node } from '../../state/index.ts';
import { createdOf } from '../../state/index.ts';
import type { Content, FileItem } from '../../tucha/types.ts';
import { contentOf } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { childOf, isWithin, nameOf } from '../paths.ts';
import { isShownIn, toItem } from '../tree/items.ts';
import type { Folder, Location, Mount } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry } from '../types.ts';
import type { Manifests } from './manifests.ts';

const NO_PROPERTIES: readonly DeadProperty[] = [];

const built = new WeakMap<object, { readonly key: string; readonly entries: readonly Entry[] }>();

type MountRevisions = Awaited<ReturnType<Shares['revisions']>>;

interface Parts {
  readonly account: string;
  readonly tree: Tree;
  readonly shares: Shares;
  readonly manifests: Manifests;
  readonly installed: number;
}

/** Turns nodes into the entries that clients are shown. Each `path` argument is relative to the sign-in's root. */
export class Entries {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async at(location: Location, path: string): Promise<Entry | undefined> {
    const { account, shares, manifests } = this.#parts;
    const { node, item, mount } = location;
    if (!node) return undefined;
    const whole = item && mayBeManifest(item) ? (await manifests.read(item))?.whole : undefined;
    const mounts = node.kind === 'file' || mount ? [] : await shares.revisions(account);
    const entry = this.#of(node, path, mount, revisionOf(node, location.path, mounts), whole);
    return mount?.path === location.path ? { ...entry, name: nameOf(location.path), mount: true } : entry;
  }

  /**
   * The entries of a folder's children. The same array is returned while the folder is unchanged and holds no mount.
   */
  async within(folder: Folder, children: Children, folderPath: string): Promise<readonly Entry[]> {
    const { account, tree, shares, manifests } = this.#parts;
    const { mount } = folder;
    const mounts = mount ? [] : (await shares.revisions(account)).filter(({ path }) => isWithin(path, folder.path));
    const key = JSON.stringify([children.revision, mount?.writable, mount?.isTeam, folderPath, mounts]);
    const cached = built.get(children.byName);
    if (cached?.key === key) return cached.entries;

    const entries: Entry[] = [];
    let hasMounts = false;
    // Iterate over a copy, because the gateway's writes change the map during the awaits below.
    for (const node of [...children.byName.values()]) {
      const path = childOf(folderPath, node.name);
      if (!isShownIn(folder, node)) continue;
      if (node.kind === 'mount') {
        hasMounts = true;
        const entry = await this.at(await tree.child(folder, children, node.name), path);
        if (entry) entries.push(entry);
        continue;
      }
      const whole =
        mayBeManifest(node) && !node.local
          ? (await manifests.read(toItem(node, folder) as FileItem))?.whole
          : undefined;
      const revision = node.kind === 'file' ? undefined : revisionOf(node, childOf(folder.path, node.name), mounts);
      if (entries.push(this.#of(node, path, mount, revision, whole)) % ENTRIES_PER_TURN === 0) await nextTurn();
    }
    // Do not cache a listing with mounts: a share's access can change without changing this folder's revision.
    if (!hasMounts) built.set(children.byName, { key, entries });
    return entries;
  }

  /** `whole` is the content of a chunked file, whose node has only its manifest. */
  #of(
    node: Node,
    path: string,
    mount: Mount | undefined,
    revision: string | undefined,
    whole: Content | undefined,
  ): Entry {
    const { installed } = this.#parts;
    const isFile = node.kind === 'file';
    const modified = node.modified ?? (isFile ? node.saved : installed);
    return {
      name: node.parent === undefined ? '' : node.name,
      path,
      identity: node.identity ?? node.id,
      kind: isFile ? 'file' : 'folder',
      size: (whole ?? node).size,
      hash: (whole ?? node).hash,
      revision,
      modified,
      created: createdOf(node) ?? Math.min(modified, installed),
      stored: isFile ? node.mtime : installed,
      properties: node.properties ?? NO_PROPERTIES,

      mount: false,
      share: mount && (mount.writable ? 'read-write' : 'read-only'),
      delegate: mount?.isTeam || undefined,
      link: mount ? undefined : node.link,
      manifest: whole && contentOf(node),
    };
  }
}

const ENTRIES_PER_TURN = 8192;

/** A folder's revision: the number of its last change, joined with the revision of each share mounted below it. */
export function revisionOf(node: Node, path: string, mounts: MountRevisions): string | undefined {
  if (node.kind === 'file') return undefined;
  return [node.latest, ...mounts.flatMap((mount) => (isWithin(mount.path, path) ? mount.revision : []))].join();
}

/** Builds an entry for an item that has no node: a file if `content` is given, otherwise a folder. */
export function bareEntry(path: string, time: number, content?: Content): Entry {
  const { hash = '', size = 0 } = content ?? {};
  const kind = content ? 'file' : 'folder';
  return { name: nameOf(path), path, kind, size, hash, modified: time, created: time, stored: time, properties: [] };
}
