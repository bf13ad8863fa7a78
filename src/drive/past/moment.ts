import type { Change, Node, NodeState, State } from '../../state/index.ts';
import { stateOf } from '../../state/index.ts';
import { DriveError } from '../errors.ts';
import { namesOf } from '../paths.ts';
import { spellingsOf } from '../tree/items.ts';
import type { Location } from '../tree/location.ts';
import type { Scope } from '../types.ts';
/** A node as it was. */
export interface PastNode extends NodeState {
  readonly id: string;
  readonly name: string;
  /** The node itself has changed since. */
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
 * When another client stored a file, in Unix milliseconds. The log has only the time at which the gateway found that.
 * Undefined for any other change.
 */
export function storedAt({ by, what, version, prior }: Change): number | undefined {
  const seconds =
    what === 'write' ? version?.until : what === 'create' && prior.kind === 'file' ? prior.saved : undefined;
  return by || seconds === undefined ? undefined : seconds * 1000;
}

/** Nothing tells when another client deleted something, so an app password is never shown what it was. */
export function isHiddenFrom({ made }: Scope, { by, what }: Change): boolean {
  return made !== undefined && !by && what === 'remove';
}

/** An owner's tree at a time. A node was what its first change after that found, or else what it is now. */
export class Moment {
  /** Unix milliseconds. */
  readonly time: number;
  /** The last change up to then. */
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

  /** It throws if the log does not reach back so far. */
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

  /** Undefined if it was not there. It may have been in a folder that was gone. */
  async node(id: string): Promise<PastNode | undefined> {
    const { nodes, history } = this.#records;
    const node = await nodes.get(id);
    for (const change of await history.changesOf(id))
      if (!(await this.#precedes(change)))
        return change.prior.absent || isHiddenFrom(this.#scope, change) ? undefined : beforeChange(change);
    return node && node.gone === undefined ? unchanged(node) : undefined;
  }

  /** What a folder held, as far as the gateway has ever seen. Mounts and Finder's local files have no past. */
  async children(folder: string): Promise<PastNode[]> {
    const { nodes, history } = this.#records;
    // In this order, a change that comes in between is in the second.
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

  /** Whether the gateway had listed this folder by then. */
  knew({ listed, learnt = 0 }: Node): boolean {
    return listed !== undefined && learnt <= this.time;
  }

  /** Whether a file has been deleted since, and the trash emptied after that. Its owner was told that this is for good. */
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

  /** Tucha's times are whole seconds. A sign-in is shown nothing that may have been replaced before it was made. */
  #isPast(stored: number): boolean {
    return stored + 1000 <= this.time || stored <= (this.#scope.made?.time ?? 0);
  }

  /** Folders have no times. One that another client made was there by the moment, if a file in it was. */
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
