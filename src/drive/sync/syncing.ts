import type { Actor, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { hasGuests, membersOf } from '../basics/members.ts';
import { Stale } from '../errors.ts';
import { isWithin, parentOf } from '../paths.ts';
import type { View } from '../read/view.ts';
import type { Pins } from '../sharing/pins.ts';
import type { Age } from '../tree/certainty.ts';
import { REMEMBERED, toRead } from '../tree/certainty.ts';
import type { Freshness } from '../tree/freshness.ts';
import type { Lister } from '../tree/lister.ts';
import { isFolderAt, nodePlace } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Restrictions, Syncing } from '../types.ts';
import { newSyncId, touchParents } from './unseen.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history' | 'sightings' | 'apply'>;
  readonly tree: Tree;
  readonly lister: Lister;
  readonly freshness: Freshness;
  readonly shares: Shares;
  readonly pins: Pins;
  readonly view: View;
  readonly actor: Actor;
}

/**
 * The tree as sync clients see it. A client deletes local files that a listing lacks, and does not list a folder again
 * while its ETag stays the same.
 */
export class SyncView {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns the new sync's id. */
  async begin(): Promise<string> {
    const { client, state, actor } = this.#parts;
    await touchParents(state, await state.sightings.beginSync(actor));
    return newSyncId(await state.history.head(client.email));
  }

  /**
   * Lists a folder and records the sighting. Tucha is asked only if `age` is 'now' or the folder has changed since this
   * gateway listed it. Otherwise the watcher finds other clients' changes.
   */
  async list(path: string, age: Age): ReturnType<Syncing['list']> {
    const { state, tree, lister, freshness, view, actor } = this.#parts;
    const found = await view.resolve(path, toRead(age));
    if (!isFolderAt(found)) return { entry: found.entry };
    const isUnchanged = age !== 'now' && freshness.listing(found, 0)?.latest === found.node.latest;
    // This call also discovers the folder's mounts, which are part of its ETag.
    await view.entriesOf(found, await (isUnchanged ? lister.recall(found) : tree.list(found, now())));

    const folder = await view.resolve(path, REMEMBERED);
    if (!isFolderAt(folder) || folder.node.id !== found.node.id) throw new Stale();
    const members = await view.entriesOf(folder, await lister.recall(folder));
    if (actor.sync) await state.sightings.note(actor, folder.node.id, actor.sync, folder.node.latest);
    return { entry: folder.entry, members };
  }

  /**
   * Changes the ETags above a folder whose listing failed. A client stores them anyway, and would otherwise never
   * retry.
   */
  async noteMissed(path: string): Promise<void> {
    const { client, state, view } = this.#parts;
    if (path === '/') return;
    const own = { owner: client.email, path: view.accountPath(parentOf(path)) };
    await state.apply([
      { do: 'touch', place: await view.locate(parentOf(path), REMEMBERED).then(nodePlace, () => own) },
    ]);
  }

  async restrictions(path: string): Promise<Restrictions> {
    const { client, state, shares, pins, view, actor } = this.#parts;
    const isBelow = (other: string): boolean => isWithin(other, view.accountPath(path));
    const [sharedOut, spared]: [string[], string[]] = [[], []];
    for (const shared of (await shares.knownPaths(client.email)).filter(isBelow))
      if (hasGuests(await membersOf(client, shared))) sharedOut.push(view.shownPath({ path: shared }));
    for (const node of actor.sync ? await state.sightings.spared(actor) : [])
      for (const kept of (await pins.pathsOf({ node, since: Number.POSITIVE_INFINITY })).filter(isBelow)) {
        spared.push(view.shownPath({ path: kept }));
        if (parentOf(kept) === view.accountPath(path)) await state.sightings.noteTold(actor, node);
      }
    return { sharedOut, spared };
  }
}
