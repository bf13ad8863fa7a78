import type { Change, Node, NodeState, State } from '../../state/index.ts';
import { stateOf } from '../../state/index.ts';
import { DriveError } from '../errors.ts';
import { namesOf } from '../paths.ts';
import { spellingsOf } from '../tree/items.ts';
import type { Location } from '../tree/location.ts';
import type { Scope } from '../types.ts';

/** A node's state at a past moment. */
export interface PastNode extends NodeState {
  readonly id: string;
  readonly name: string;
  /** Set if the node itself has changed since that moment. */
  readonly isChanged?: boolean;
}

/** A file's node, and the time when its folder was found to be gone. */
type Vanished = Pick<Change, 'node' | 'time'>;

type Records = Pick<State, 'nodes' | 'history'>;

/** The earliest time that a sign-in can go back to, in Unix milliseconds. */
export async function earliestFor({ history }: Records, owner: string, { made }: Scope): Promise<number> {
  return Math.max((await history.reach(owner)).began, made?.time ?? 0);
}

export function assertOwnPast({ mount }: Location): void {
  if (mount)
    throw new DriveError('forbidden', 'Only its owner can see the past of a shared folder.', {
      code: 'past-is-owners',
    });
}

/**
 * Returns when another client stored a file, in Unix milliseconds, or undefined for any other change. The change's own
 * `time` only says when the gateway noticed.
 */
export function storedAt({ by, what, version, prior }: Change): number | undefined {
  const seconds =
    what === 'write' ? version?.until : what === 'create' && prior.kind === 'file' ? prior.saved : undefined;
  return by || seconds === undefined ? undefined : seconds * 1000;
}

/**
 * Whether a change is hidden from a sign-in. Another client's deletion has no known time and may predate an app
 * password, so app passwords never see it.
 */
export function isHiddenFrom({ made }: Scope, { by, what }: Change): boolean {
  return made !== undefined && !by && what === 'remove';
}

/**
 * An owner's tree at a past time. A node's state is the `prior` of its first later change, or else its current state.
 */
export class Moment {
  /** Unix milliseconds. */
  readonly time: number;
  /** The number of the last change up to `time`. */
  readonly number: number;
  readonly #records: Records;
  readonly #emptied: number;
  readonly #owner: string;
  readonly #scope: Scope;
  #vanished: Promise<ReadonlyMap<string, Vanished>> | undefined;

  private constructor(records: Records, owner: string, scope: Scope, time: number, number: number, emptied: number) {
    this.#owner = owner;
    this.#scope = scope;
    this.#records = records;
    this.time = time;
    this.number = number;
    this.#emptied = emptied;
  }

  /** Throws if `time` is before the start of the log, or before the sign-in's credential was created. */
  static async of(records: Records, owner: string, scope: Scope, time: number): Promise<Moment> {
    const earliest = await earliestFor(records, owner, scope);
    if (time < earliest) {
      const first = new Date(earliest).toISOString();
      throw new DriveError(
        'invalid',
        `The history does not go back so far. The earliest time that works is ${first}.`,
        { code: 'before-history', args: [first] },
      );
    }
    const { history } = records;
    return new Moment(
      records,
      owner,
      scope,
      time,
      await history.numberAt(owner, time),
      (await history.reach(owner)).emptied,
    );
  }

  /**
   * Returns a node's state at this moment, or undefined if it did not exist. Does not check whether an ancestor was
   * gone.
   */
  async node(id: string): Promise<PastNode | undefined> {
    const { nodes, history } = this.#records;
    const node = await nodes.get(id);
    for (const change of await history.changesOf(id))
      if (!(await this.#precedes(change)))
        return change.prior.absent || isHiddenFrom(this.#scope, change) ? undefined : beforeChange(change);
    return node && node.gone === undefined ? unchanged(node) : undefined;
  }

  /**
   * Returns a folder's children at this moment, as far as the gateway knows. Mounts and Finder's local files are left
   * out.
   */
  async children(folder: string): Promise<PastNode[]> {
    const { nodes, history } = this.#records;
    // Read the nodes before the log, so that a change made between the two reads shows up in the log.
    const present = [...(await nodes.children(folder)).byName.values()];
    const byId = new Map(present.filter(({ since }) => since <= this.number).map((node) => [node.id, unchanged(node)]));
    const backdated: PastNode[] = [];
    for (const change of await history.firstChangesIn(folder, this.number)) {
      const past = change.by ? beforeChange(change) : await this.node(change.node);
      byId.delete(change.node);
      if (past && change.what === 'create' && !change.by) backdated.push(past);
      else if (past && !past.absent) byId.set(change.node, past);
    }
    // An item that was found later cannot have had a name that another item is known to have had.
    const taken = new Set(backdated.length > 0 ? [...byId.values()].map(({ name }) => name) : []);
    for (const past of backdated) {
      if (!taken.has(past.name)) byId.set(past.id, past);
      taken.add(past.name);
    }
    return [...byId.values()].filter(({ local, kind, hash }) => !local && (kind === 'folder' || hash !== ''));
  }

  async at(root: string, path: string): Promise<PastNode | undefined> {
    let found = await this.node(root);
    for (const name of namesOf(path)) {
      const children: PastNode[] = found?.kind === 'folder' ? await this.children(found.id) : [];
      found = spellingsOf(name).flatMap((spelling) => children.filter((child) => child.name === spelling))[0];
    }
    return found;
  }

  /** Whether the gateway had listed the folder by this moment. */
  knew({ listed, learnt = 0 }: Node): boolean {
    return listed !== undefined && learnt <= this.time;
  }

  /**
   * Whether a file was deleted after this moment and the trash then emptied. The owner was told that this is permanent.
   */
  async isEmptiedOut({ id, kind }: PastNode): Promise<boolean> {
    if (kind !== 'file' || this.#emptied <= this.time) return false;
    return (await this.#records.nodes.lineage(id)).some(({ gone }) => gone !== undefined && gone <= this.#emptied);
  }

  async #precedes(change: Change): Promise<boolean> {
    if (change.number <= this.number) return true;
    if (!change.by && change.what === 'create' && change.prior.kind === 'folder')
      return this.#holdsOlderFile(change.node, change);
    const stored = storedAt(change);
    return stored !== undefined && this.#wasHere(change.name, stored, change);
  }

  /**
   * Whether a file that Tucha stored at this time was already at its path at the moment. Tucha's times are whole
   * seconds, so in doubt an app password gets the newer content, never content that was replaced before it was made.
   */
  async #wasHere(name: string, stored: number, found: Change): Promise<boolean> {
    if (stored <= (this.#scope.made?.time ?? 0)) return true;
    if (stored + 1000 > this.time) return false;
    // A file keeps its name and Tucha's time when its folder is renamed. So if such a file has vanished elsewhere, this
    // one may have arrived after the moment.
    this.#vanished ??= this.#filesOfVanishedFolders();
    const twin = (await this.#vanished).get(`${stored} ${name}`);
    if (!twin) return true;
    // In doubt, a new item stays, and replaced content comes back.
    return found.what === 'write' ? twin.node === found.node : found.time < twin.time;
  }

  /** The first file to vanish with a folder that another client removed or renamed, by Tucha's time and name. */
  async #filesOfVanishedFolders(): Promise<ReadonlyMap<string, Vanished>> {
    const { nodes, history } = this.#records;
    const files = new Map<string, Vanished>();
    const folders = [...(await history.vanishedFolders(this.#owner, this.number))];
    for (const { node, time } of folders)
      for (const { id, kind, name, mtime, latest } of (await nodes.children(node)).byName.values()) {
        if (kind !== 'file') {
          folders.push({ node: id, time });
          continue;
        }
        // A file that has been restored since has a new time.
        const earlier = latest > this.number ? (await history.changesOf(id)).map(({ prior }) => prior.saved) : [];
        for (const key of [mtime, ...earlier].map((seconds) => `${seconds * 1000} ${name}`))
          if (time < (files.get(key)?.time ?? Number.POSITIVE_INFINITY)) files.set(key, { node: id, time });
      }
    return files;
  }

  /** Tucha's folders have no times, so another client's folder is dated by the files that it held at the moment. */
  async #holdsOlderFile(folder: string, found: Change): Promise<boolean> {
    for (const { id, kind, name, saved } of await this.children(folder))
      if (await (kind === 'file' ? this.#wasHere(name, saved * 1000, found) : this.#holdsOlderFile(id, found)))
        return true;
    return false;
  }
}

function unchanged(node: Node): PastNode {
  return Object.assign(stateOf(node), { id: node.id, name: node.name });
}

function beforeChange({ prior, node, name }: Change): PastNode {
  return { ...prior, id: node, name, isChanged: true };
}
