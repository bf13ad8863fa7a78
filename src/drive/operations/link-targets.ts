import type { LinkTarget, State, StoredLink } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { claimsOn } from '../basics/claims.ts';
import { now } from '../basics/clock.ts';
import { versionOf } from '../basics/content.ts';
import { type Backlog, unfinished } from '../journal/backlog.ts';
import { chunkFolderOf } from '../journal/discard.ts';
import type { Recovery } from '../journal/recovery.ts';
import { Contents } from '../plan/contents.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { type Age, TO_READ } from '../tree/certainty.ts';
import type { Listing } from '../tree/listing.ts';
import type { Tree } from '../tree/tree.ts';
import type { Source } from '../types.ts';
import type { Copies } from './copies.ts';

export const MEMBERS_KEPT = 16;
/** Telling a file from what a deleted folder left behind (T15) costs scans, which strangers may cause only so often. */
const PLACED_MS = 60_000;

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'links' | 'cluster'>;
  readonly tree: Tree;
  readonly view: View;
  readonly recovery: Recovery;
  readonly backlog: Backlog;
  readonly copies: Copies;
}

/** Tells whether a link still names what it was made for. Other Tucha clients announce no change (T17). */
export class LinkTargets {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** A drop folder shows nothing, and is often emptied, so it does not go by its members. */
  async of(resource: Resource, isDrop: boolean): Promise<LinkTarget> {
    const { path } = resource;
    const entry = existing(resource);
    if (entry.kind === 'file') return { path, kind: 'file', version: versionOf(entry) };
    return { path, kind: 'folder', members: isDrop ? undefined : sampleOf(await this.#list(resource, 'recently')) };
  }

  /** The link as it stands now. What has changed is stored. */
  async confirm(link: StoredLink): Promise<StoredLink | undefined> {
    const { client, state, recovery, backlog } = this.#parts;
    let current: StoredLink | undefined = link;
    while (current && !current.target.ended) {
      const { path }: LinkTarget = current.target;
      await recovery.settle([path], 'read');
      if ((await this.#judge(current.target, 'recently')) === current.target) break;
      // A move of ours may be under way, and will take the link along.
      const release = await state.cluster.claim('paths', claimsOn([{ owner: client.email, path }]));
      try {
        await state.cluster.catchUp();
        const isBroken = await backlog.isInTheWay(client.email, [path]);
        current = await state.links.find(link.id);
        if (isBroken) throw unfinished();
        if (current?.target.path !== path || current.target.ended) continue;
        const target: LinkTarget = await this.#judge(current.target, 'now');
        if (target !== current.target) await state.links.update(link, (stored) => ({ ...stored, target }));
        return { ...current, target };
      } finally {
        release();
      }
    }
    return current;
  }

  /** For another account that saves a copy. */
  async sourceOf({ path, version }: LinkTarget): Promise<Source | undefined> {
    const contents = new Contents(this.#parts.client);
    const resource = await this.#parts.view.resolve(path, TO_READ);
    const { item, entry } = resource;
    if (!item || !entry || version !== (entry.kind === 'file' ? versionOf(entry) : undefined)) return undefined;
    const chunkFolder = chunkFolderOf(resource);
    const chunks = chunkFolder ? await this.#parts.copies.chunksBeside(resource, chunkFolder) : undefined;
    const isOwn = (child: Item): boolean => child.type === 'file' || !child.mount;
    return { item, entry, chunks, itemsOf: async ({ home }) => (await contents.items(home)).filter(isOwn) };
  }

  /** The same object if nothing has changed. */
  async #judge(target: LinkTarget, age: Age): Promise<LinkTarget> {
    const { path, kind, version, members } = target;
    const placed = age === 'now' ? age : Math.min(now() - PLACED_MS, this.#parts.tree.since(age));
    // A thumbnail is made of whatever has the name, so a file is asked about each time.
    const resource = await this.#parts.view.resolve(path, { answers: kind === 'file' ? 'now' : age, placed });
    const { entry } = resource;
    const replaced: LinkTarget = { path, kind, ended: 'replaced' };
    if (entry?.kind !== kind || resource.mount || resource.path !== path) return replaced;
    if (kind === 'file') return version === versionOf(entry) ? target : replaced;
    if (!members) return target;
    const listing = await this.#list(resource, age);
    const present = members.filter((name) => listing.byName.has(name)).length;
    if (2 * present >= MEMBERS_KEPT) return target;
    if (present === 0 && members.length > 0 && listing.byName.size > 0) return replaced;
    const sample = sampleOf(listing);
    return 2 * present >= sample.length ? target : { ...target, members: sample };
  }

  #list(folder: Resource, age: Age): Promise<Listing> {
    const { tree } = this.#parts;
    return tree.list(folder, tree.since(age));
  }
}

/** False for the names that programs leave in any folder. */
export function isTelling(name: string): boolean {
  return !/^[.~]|^(?:thumbs\.db|desktop\.ini)$/i.test(name);
}

export function sampleOf(listing: Listing, without: readonly string[] = []): string[] {
  const names: string[] = [];
  for (const name of listing.byName.keys())
    if (isTelling(name) && !without.includes(name) && names.push(name) === MEMBERS_KEPT) break;
  return names;
}
