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

  readonly #scope: Scope;

  private constructor(records: Records, scope: Scope, time: number, number: number, emptied: number) {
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
    return new Moment(records, scope, time, await history.numberAt(owner, time), (await history.reach(owner)).emptied);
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
    for (const change of await history.firstChangesIn(folder, this.number)) {
      const past = change.by ? beforeChange(change) : await this.node(change.node);
      if (past) byId.set(change.node, past);
      else byId.delete(change.node);
    }
    return [...byId.values()].filter(
      ({ absent, local, kind, hash }) => !absent && !local && (kind === 'folder' || hash !== ''),
    );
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
      return this.#holdsOlderFile(change.node);
    const stored = storedAt(change);
    return stored !== undefined && this.#isPast(stored);
  }

  /**
   * Whether content stored at this time counts as older than the moment. Tucha's times are whole seconds, so in doubt
   * an app password gets the newer content, never content that was replaced before it was made.
   */
  #isPast(stored: number): boolean {
    return stored + 1000 <= this.time || stored <= (this.#scope.made?.time ?? 0);
  }

  /**
   * Whether a file below the folder predates this moment. That dates another client's folder, as Tucha's folders have
   * no times.
   */
  async #holdsOlderFile(folder: string): Promise<boolean> {
    for (const { id, kind, mtime } of [...(await this.#records.nodes.children(folder)).byName.values()])
      if (kind === 'file' ? this.#isPast(mtime * 1000) : await this.#holdsOlderFile(id)) return true;
    return false;
  }
}

function unchanged(node: Node): PastNode {
  return Object.assign(stateOf(node), { id: node.id, name: node.name });
}

function beforeChange({ prior, node, name }: Change): PastNode {
  return { ...prior, id: node, name, isChanged: true };
}
