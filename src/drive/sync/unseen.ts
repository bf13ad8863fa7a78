import { randomBytes } from 'node:crypto';
import type { Actor, Node, State } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import type { View } from '../read/view.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import type { Folder, Location } from '../tree/location.ts';
import { isFolderAt } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';

interface Parts {
  readonly state: Pick<State, 'nodes' | 'history' | 'sightings' | 'apply'>;
  readonly tree: Tree;
  readonly view: View;
  readonly actor: Actor;
}

/** Returns a new sync id. It starts with `head`, the account's last change number when the sync begins. */
export function newSyncId(head: number): string {
  return `${head}-${randomBytes(6).toString('hex')}`;
}

/** Changes the ETags of these folders' parents, as a client rereads a folder's permissions only then. */
export async function touchParents(state: Pick<State, 'nodes' | 'apply'>, folders: readonly string[]): Promise<void> {
  for (const id of folders) {
    const lineage = (await state.nodes.lineage(id)).slice(0, -1);
    if (lineage[0]) await state.apply([{ do: 'touch', place: { owner: lineage[0].owner, path: pathOf(lineage) } }]);
  }
}

/**
 * Tells whether a sync client's DELETE would remove something that the client has not seen. Each folder's last change
 * number is recorded when the client lists it, so the check only compares numbers.
 */
export class Unseen {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Whether anything at or below the path is new to the client. If so, the client's next sync is told that it may
   * not delete the folders leading there, and so downloads them.
   */
  async isAt(path: string): Promise<boolean> {
    const { state, tree, view, actor } = this.#parts;
    const target = await view.resolve(path, TO_CHANGE);
    if (!target.node) return false;

    // The client chose this path from the listings of its ancestors, so sightings from the current sync count here.
    for (let at: Location = target; isFolderAt(at.parent) && view.shownPath(at) !== '/'; at = at.parent) {
      if (!at.node || at.mount !== at.parent.mount) continue;
      const listed = (await state.sightings.of(actor, at.parent.node.id))?.number;
      // A client may sync only a subfolder and never list its ancestors, so these are compared with the sync's start.
      // In a share that start is unknown, so the sighting is used.
      const shown = at === target ? (listed ?? 0) : at.mount ? listed : undefined;
      if (await this.#isNew(at.node, Math.min(shown ?? Number.POSITIVE_INFINITY, this.#began(at.node)))) return true;
    }

    const withNews = isFolderAt(target) ? await this.#foldersWithNews(target, tree.since('now')) : [];
    if (withNews.length > 0) {
      await state.sightings.spare(actor, withNews);
      await touchParents(state, withNews);
    }
    return withNews.length > 0;
  }

  /**
   * Returns the ids of the folders with unseen items at or below them. Only earlier syncs count as seen, as a client
   * deletes a folder even if the current sync has shown it something new further down.
   */
  async #foldersWithNews(folder: Folder, since: number): Promise<string[]> {
    const { state, tree, actor } = this.#parts;
    const listing = await tree.list(folder, since);
    const sighting = await state.sightings.of(actor, folder.node.id);
    const shown = (sighting?.sync === actor.sync ? sighting?.before : sighting?.number) ?? 0;
    const below: string[][] = [];
    let hasNews = false;
    for (const node of [...listing.byName.values()]) {
      hasNews ||= await this.#isNew(node, Math.min(shown, this.#began(node)));
      const child = node.kind === 'folder' ? await tree.child(folder, listing, node.name) : undefined;
      if (isFolderAt(child)) below.push(await this.#foldersWithNews(child, since));
    }
    const found = below.flat();
    return hasNews || found.length > 0 ? [folder.node.id, ...found] : [];
  }

  /** Whether the node got its place or content after change number `shown`, from someone other than this client. */
  async #isNew(node: Node, shown: number): Promise<boolean> {
    if (node.since <= shown) return false;
    const { state, actor } = this.#parts;
    const { by } = (await state.history.change(node.owner, node.since)) ?? {};
    if (by?.sync === undefined || by.account !== actor.account || by.device !== actor.device) return true;
    // Two clients may share a password. One client's syncs never overlap, so an overlapping sync is another client's.
    return by.sync !== actor.sync && node.since > this.#began(node);
  }

  #began({ owner }: Node): number {
    const { account, sync = '' } = this.#parts.actor;
    const head = Number.parseInt(sync, 10);
    return owner === account && !Number.isNaN(head) ? head : Number.POSITIVE_INFINITY;
  }
}
