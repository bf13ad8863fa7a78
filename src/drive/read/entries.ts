import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Attributes, type DeadProperty, type Place, placesAbove, type State } from '../../state/index.ts';
import type { Content, Item } from '../../tucha/types.ts';
import { versionOf } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { isInternal } from '../basics/names.ts';
import { childOf, nameOf, RESERVED_FOLDER } from '../paths.ts';
import { isMount, type Listing } from '../tree/listing.ts';
import { attributePlace, type Mount, type Node } from '../tree/node.ts';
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

  /**
   * What the gateway has made or moved has an identity of its own. Anything else goes by its folder's and its name, so
   * it needs no row, and keeps its identity when a folder above is moved.
   */
  async #identityAt(place: Place, own: Attributes | undefined): Promise<string> {
    if (own?.identity) return own.identity;
    for (const above of placesAbove(place)) {
      const identity = (await this.#parts.state.attributes.get(above))?.identity;
      if (identity) return identity + place.path.slice(above.path.length);
    }
    return place.path === '/' ? place.owner : place.owner + place.path;
  }

  async at(node: Node, path: string): Promise<Entry | undefined> {
    const attributes = await this.attributesOf(node);
    return node.item || attributes?.local ? this.with(node, path, attributes) : undefined;
  }

  /** For a node that exists, and whose attributes are at hand. */
  async with(node: Node, path: string, attributes: Attributes | undefined): Promise<Entry> {
    const { item, mount } = node;
    const name = nameOf(node.path);
    const identity = await this.#identityAt(attributePlace(node), attributes);
    if (!item) return localEntry(name, path, identity, attributes ?? {});
    const whole = mayBeManifest(item) ? (await this.#parts.manifests.read(item))?.whole : undefined;
    return inShare(mount, this.of(name, path, identity, item, attributes, whole));
  }

  async within(folder: Node, listing: Listing, folderPath: string): Promise<readonly Entry[]> {
    const { tree, manifests, state } = this.#parts;
    const { mount } = folder;
    const place = attributePlace(folder);
    const { revision, byName } = await state.attributes.inFolder(place);
    const own = await this.#identityAt(place, await state.attributes.get(place));
    const prefix = `${own}/`;
    const identityOf = (name: string, attributes?: Attributes): string => attributes?.identity ?? prefix + name;
    const key = `${listing.revision} ${revision} ${own} ${mount?.writable} ${mount?.isTeam} ${folderPath}`;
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
      if (isMount(item)) {
        hasMounts = true;
        entries.push((await this.at(await tree.child(folder, listing, name), path)) as Entry);
        continue;
      }
      const attributes = byName.get(name);
      const whole = mayBeManifest(item) ? (await manifests.read(item))?.whole : undefined;
      const entry = inShare(mount, this.of(name, path, identityOf(name, attributes), item, attributes, whole));
      if (entries.push(entry) % ENTRIES_PER_TURN === 0) await nextTurn();
    }
    for (const [name, attributes] of byName) {
      if (attributes.local && !listing.byName.has(name))
        entries.push(localEntry(name, childOf(folderPath, name), identityOf(name, attributes), attributes));
    }
    // A mount's attributes are its owner's, and change without this folder's revision.
    if (!hasMounts) built.set(listing, { key, entries });
    return entries;
  }

  /** `whole` is the content of a chunked file, whose item is only its manifest. */
  of(
    name: string,
    path: string,
    identity: string,
    item: Item,
    attributes: Attributes | undefined,
    whole?: Content,
  ): Entry {
    const isFile = item.type === 'file';
    // A stored time or checksum gives way when another client has changed the content.
    const current =
      attributes && attributes.version === (isFile ? versionOf(item) : undefined) ? attributes : undefined;
    const stored = isFile ? item.mtime : this.#parts.state.installed;
    const modified = current?.modified ?? stored;
    return {
      name,
      path,
      identity,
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

function inShare(mount: Mount | undefined, entry: Entry): Entry {
  if (!mount) return entry;
  return { ...entry, share: mount.writable ? 'read-write' : 'read-only', delegate: mount.isTeam || undefined };
}

function localEntry(name: string, path: string, identity: string, attributes: Attributes): Entry {
  const { version = '', modified = 0, created = modified, properties = NO_PROPERTIES, sha1, md5 } = attributes;
  const [hash = '', size] = version.split('-');
  return {
    name,
    path,
    identity,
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
