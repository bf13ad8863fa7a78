import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Attributes, DeadProperty, State } from '../../state/types.ts';
import type { Content, Item } from '../../tucha/types.ts';
import { versionOf } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { isInternal } from '../basics/names.ts';
import { childOf, nameOf, RESERVED_FOLDER } from '../paths.ts';
import type { Listing } from '../tree/listing.ts';
import { attributePlace, type Node } from '../tree/node.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry } from '../types.ts';
import type { Manifests } from './manifests.ts';

const NO_PROPERTIES: readonly DeadProperty[] = [];
const ENTRIES_PER_TURN = 8192;

const built = new WeakMap<Listing, { readonly key: string; readonly entries: readonly Entry[] }>();

interface Parts {
  readonly tree: Tree;
  readonly manifests: Manifests;
  readonly state: Pick<State, 'attributes' | 'installed'>;
}

/** Joins Tucha's items with what the gateway keeps about them. Each `path` is the one that the client is shown. */
export class Entries {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async attributesOf(node: Node): Promise<Attributes | undefined> {
    const { attributes } = this.#parts.state;
    const { parent } = node;
    if (!parent || parent.mount !== node.mount) return attributes.get(attributePlace(node));
    if (parent.item?.type !== 'folder') return undefined;
    return (await attributes.inFolder(attributePlace(parent))).byName.get(nameOf(node.path));
  }

  async at(node: Node, path: string): Promise<Entry | undefined> {
    const { item } = node;
    const attributes = await this.attributesOf(node);
    if (!item) return attributes?.local ? localEntry(nameOf(node.path), path, attributes) : undefined;
    const whole = mayBeManifest(item) ? (await this.#parts.manifests.read(item))?.whole : undefined;
    const entry = this.of(nameOf(node.path), path, item, attributes, whole);
    const { mount } = node;
    return mount
      ? { ...entry, share: mount.writable ? 'read-write' : 'read-only', delegate: mount.isTeam || undefined }
      : entry;
  }

  async within(folder: Node, listing: Listing, folderPath: string): Promise<readonly Entry[]> {
    const { tree, manifests, state } = this.#parts;
    const { revision, byName } = await state.attributes.inFolder(attributePlace(folder));
    const key = `${listing.revision} ${revision} ${folderPath}`;
    const cached = built.get(listing);
    if (cached?.key === key) return cached.entries;

    const entries: Entry[] = [];
    let hasMounts = false;
    // Copies, because our own writes change the listing while we wait.
    const [names, items] = [[...listing.byName.keys()], [...listing.byName.values()]];
    for (let at = 0; at < names.length; at++) {
      const [name, item] = [names[at] as string, items[at] as Item];
      const path = childOf(folderPath, name);
      if (isInternal(item) || path === RESERVED_FOLDER) continue;
      const isMount = item.type === 'folder' && item.mount;
      hasMounts ||= isMount;
      const attributes = isMount ? await this.attributesOf(await tree.child(folder, listing, name)) : byName.get(name);
      const whole = mayBeManifest(item) ? (await manifests.read(item))?.whole : undefined;
      if (entries.push(this.of(name, path, item, attributes, whole)) % ENTRIES_PER_TURN === 0) await nextTurn();
    }
    for (const [name, attributes] of byName) {
      if (attributes.local && !listing.byName.has(name))
        entries.push(localEntry(name, childOf(folderPath, name), attributes));
    }
    // A mount's attributes are its owner's, and change without this folder's revision.
    if (!hasMounts) built.set(listing, { key, entries });
    return entries;
  }

  /** `whole` is the content of a chunked file, whose item is only its manifest. */
  of(name: string, path: string, item: Item, attributes: Attributes | undefined, whole?: Content): Entry {
    const isFile = item.type === 'file';
    // A stored time or checksum gives way when another client has changed the content.
    const current =
      attributes && attributes.version === (isFile ? versionOf(item) : undefined) ? attributes : undefined;
    const stored = isFile ? item.mtime : this.#parts.state.installed;
    const modified = current?.modified ?? stored;
    return {
      name,
      path,
      kind: item.type,
      size: isFile ? (whole ?? item).size : 0,
      hash: isFile ? (whole ?? item).hash : '',
      stamp: isFile ? undefined : attributes?.stamp,
      modified,
      created: attributes?.created ?? Math.min(modified, stored),
      stored,
      properties: attributes?.properties ?? NO_PROPERTIES,
      sha1: current?.sha1,
      md5: current?.md5,
      mount: !isFile && item.mount,
      link: item.weblink,
      chunked: whole !== undefined,
    };
  }
}

function localEntry(name: string, path: string, attributes: Attributes): Entry {
  const { version = '', modified = 0, created = modified, properties = NO_PROPERTIES, sha1, md5 } = attributes;
  const [hash = '', size] = version.split('-');
  return {
    name,
    path,
    kind: 'file',
    size: Number(size),
    hash,
    modified,
    created,
    stored: modified,
    properties,
    sha1,
    md5,
  };
}
