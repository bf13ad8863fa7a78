import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Pin, State } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { claimsOn } from '../basics/claims.ts';
import { FOLDER_MAKER, newFolderMarkerName } from '../basics/names.ts';
import { isInForce } from '../basics/pins.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notFound, Stale } from '../errors.ts';
import type { Recovery } from '../journal/recovery.ts';
import { addMarker } from '../journal/workarounds.ts';
import { childOf } from '../paths.ts';
import type { Certainty } from '../tree/certainty.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { Vanished } from '../tree/lister.ts';
import type { Location } from '../tree/location.ts';
import { isFolderAt, lockPlace, nodePlace } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';

/** How many times `find` looks for a node that keeps moving before it gives up. */
const MOST_LOOKS = 4;

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history' | 'cluster' | 'apply'>;
  readonly tree: Tree;
  readonly shares: Shares;
  readonly recovery: Recovery;
  readonly retries: Retries;
}

/**
 * Ties links, app passwords and team folders to nodes. Tucha shows no ids, so a folder is identified by a marker: an
 * empty file with a random name, which follows a rename and which a new folder lacks. A file is identified by its
 * content.
 */
export class Pins {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Pins a location's node, adding a marker if needed. The caller must hold its claim, and have confirmed it with
   * Tucha.
   */
  async make(location: Location): Promise<Pin> {
    const { state, tree } = this.#parts;
    if (!location.node) throw notFound();
    if (isFolderAt(location)) await tree.confirmMarker(location, TO_MOVE_INTO);
    const pin = { node: location.node.id, since: await state.history.head(location.owner) };
    if (isFolderAt(location) && !location.node.marker && location.parent?.mount?.writable === false)
      throw new DriveError(
        'forbidden',
        'A folder inside a read-only share cannot be chosen, as the gateway could not tell it from a later one of its name. Choose the whole share.',
        { code: 'root-in-read-only-share' },
      );
    // Wait for the next second: Tucha's times are whole seconds, and any copy of the marker must get a later time.
    if (await this.#mark(location)) await sleep(1000 - (Date.now() % 1000));
    return pin;
  }

  async lacksMarker(pin: Pin): Promise<boolean> {
    const node = await this.#parts.state.nodes.get(pin.node);
    return node?.kind === 'folder' && !node.marker && (await this.pathsOf(pin)).length > 0;
  }

  /** Returns the pinned node's paths in this account's tree, or none if access has ended. Tucha is not asked. */
  async pathsOf(pin: Pin): Promise<string[]> {
    const { client, state, shares } = this.#parts;
    const lineage = await state.nodes.lineage(pin.node);
    const [root] = lineage;
    if (!root || !isInForce(pin, lineage)) return [];
    const place = { owner: root.owner, path: pathOf(lineage) };
    if (root.owner === client.email) return root.name === '/' ? [place.path] : [];
    return shares.guestPaths(client.email, place);
  }

  /** Returns the pinned node's location, confirmed with Tucha. Undefined if access has ended. */
  async find(pin: Pin, certainty: Certainty): Promise<Location | undefined> {
    const { state, tree, recovery } = this.#parts;
    await state.cluster.catchUp();
    let paths = await this.pathsOf(pin);
    for (let looks = 0; looks < MOST_LOOKS; looks++) {
      let found: Location | undefined;
      for (const path of paths) {
        await recovery.settle([path], 'read');
        const location = await tree.resolve(path, certainty);
        if (location.node?.id === pin.node) found = location;
      }
      if (isFolderAt(found)) await tree.confirmMarker(found, certainty).catch(unlessVanished);
      // Asking Tucha may have revealed that the node has moved or is gone, so read its paths again.
      const asked = paths;
      paths = await this.pathsOf(pin);
      if (found && paths.includes(found.path)) return found;
      if (paths.length === 0 || (!found && looks > 0 && isDeepStrictEqual(asked, paths))) return undefined;
    }
    throw new Stale('This keeps moving. Try again.');
  }

  /** Adds a missing marker to a folder, such as one that was granted before markers were introduced. */
  async markLate(location: Location): Promise<void> {
    const { state, tree, retries } = this.#parts;
    if (!needsMarker(location)) return;
    const place = lockPlace(location);
    const claims = claimsOn([{ ...place, path: childOf(place.path, FOLDER_MAKER) }]);
    const release = await state.cluster.claim('paths', claims, retries.deadline());
    try {
      await state.cluster.catchUp();
      const current = await tree.resolve(location.path, TO_MOVE_INTO);
      if (current.node?.id === location.node?.id) await this.#mark(current);
    } catch (error) {
      // An account over its quota must stay reachable, so that space can be freed.
      if (!isRefusal(error, 'overquota')) throw error;
    } finally {
      release();
    }
  }

  /** Adds a marker to the folder. Returns false if the location needs none. */
  async #mark(location: Location): Promise<boolean> {
    const { client, state, retries } = this.#parts;
    const node = location.node && (await state.nodes.get(location.node.id));
    if (!needsMarker({ ...location, node })) return false;
    const marker = newFolderMarkerName();
    await retries.run(() => addMarker(client, childOf(location.home, marker)));
    const item = await client.stat(childOf(location.home, marker));
    await state.apply([
      { do: 'mark', place: nodePlace(location), marker, marked: item?.type === 'file' ? item.mtime : undefined },
    ]);
    return true;
  }
}

/** A guest cannot add a marker in a read-only share, and relies on the owner's marker if there is one. */
function needsMarker(location: Location): boolean {
  return (
    isFolderAt(location) &&
    !location.node.marker &&
    location.path !== '/' &&
    location.mount?.writable !== false &&
    !location.shadowed
  );
}

function unlessVanished(error: unknown): void {
  if (!(error instanceof Vanished)) throw error;
}
