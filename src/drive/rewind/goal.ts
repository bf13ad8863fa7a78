import { hash as digest } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { NodeState, NodeStore } from '../../state/index.ts';
import { stateOf } from '../../state/index.ts';
import { holds } from '../basics/content.ts';
import type { Moment, PastNode } from '../past/moment.ts';
import { childOf, nameOf } from '../paths.ts';
import type { PastChunks } from '../read/chunked.ts';
import type { Rewinding } from '../types.ts';
import type { Present, PresentTree } from './present.ts';

/** A file or folder that should exist after the rewind. */
export interface Goal {
  /** The wanted state. It has a new id if the original node now lives outside the rewound folder. */
  node: PastNode;
  /** The node's id at the moment being rewound to. */
  readonly original: string;
  readonly path: string;
  readonly parent?: Goal;
  /** The node's current location, if that is inside the rewound folder. */
  present?: Present;
  /** The item that is at the goal's path now. */
  readonly occupant?: Present;
  /** Absent for a file, and for a folder that is still in place with unchanged contents. */
  children?: Goal[];
  /** For a chunked file. */
  chunks?: PastChunks;
}

export function* goalsFrom(goal: Goal | undefined): Generator<Goal> {
  if (goal) yield goal;
  for (const child of goal?.children ?? []) yield* goalsFrom(child);
}

/** Matches a folder's past tree against its present tree. Changes nothing in Tucha. */
export class Goals {
  readonly lost: Rewinding['lost'][number][];
  readonly present: PresentTree;
  top: Goal | undefined;
  readonly #nodes: NodeStore;
  readonly #moment: Moment;

  private constructor(nodes: NodeStore, moment: Moment, present: PresentTree) {
    this.#nodes = nodes;
    this.#moment = moment;
    this.present = present;
    this.lost = present.unknown.map((path) => ({ path, reason: 'unknown' }));
  }

  static async of(nodes: NodeStore, moment: Moment, present: PresentTree, top: PastNode, path: string): Promise<Goals> {
    const goals = new Goals(nodes, moment, present);
    goals.top = await goals.#read({ ...top, name: present.top?.location.node.name ?? nameOf(path) }, path, present.top);
    return goals;
  }

  /** Returns the file goals whose path does not hold the wanted content now. */
  toFill(): Goal[] {
    return [...goalsFrom(this.top)].filter(
      ({ node, occupant }) => node.kind === 'file' && !holds(occupant?.location.item, node),
    );
  }

  /**
   * Adds the goals that cannot be restored to `lost`. Such a goal keeps the current state of its node, or of the item
   * at its path, and is dropped if there is neither.
   */
  async settle(isReclaimed: (goal: Goal) => boolean): Promise<void> {
    const taken = new Set([...goalsFrom(this.top)].flatMap(({ present }) => present ?? []));
    const settle = async (goal: Goal): Promise<boolean> => {
      const { node, path, present, occupant } = goal;
      const standIn =
        present ?? (occupant?.location.node.kind === node.kind && !taken.has(occupant) ? occupant : undefined);
      const reason = await this.#whyLost(goal, isReclaimed);
      if (reason) {
        this.lost.push({ path, reason });
        if (!standIn || reason === 'mounted') return false;
        const kept = standIn.location.node;
        Object.assign(goal, {
          node: { ...stateOf(kept), id: kept.id, name: node.name },
          present: standIn,
          children: undefined,
        });
      }
      const children: Goal[] = [];
      for (const child of goal.children ?? []) if (await settle(child)) children.push(child);
      goal.children &&= children;
      return true;
    };
    if (this.top && !(await settle(this.top))) this.top = undefined;
  }

  /** Returns the goals that need a move or a restore, each folder before its children. */
  changed(): Goal[] {
    return [...goalsFrom(this.top)].filter((goal) => isMoved(goal) || isRestored(goal));
  }

  /** Returns the present items that the rewind removes. A folder that was not opened stands for its whole subtree. */
  surplus(): Present[] {
    const kept = new Set([...goalsFrom(this.top)].map(({ present }) => present));
    const whole = new Set(
      [...goalsFrom(this.top)].flatMap(({ present, children }) => (present && !children ? present : [])),
    );
    const below = (present: Present): Present[] =>
      whole.has(present) || present.location.mount
        ? []
        : [...(kept.has(present) ? [] : [present]), ...[...(present.children?.values() ?? [])].flatMap(below)];
    return this.top && this.present.top ? below(this.present.top) : [];
  }

  /**
   * Returns the id for a restored node. A node that now lives outside the folder comes back as a copy, whose id is
   * derived so that repeating the rewind finds the same copy.
   */
  async #idWithin(id: string): Promise<string> {
    const lineage = this.present.byId.has(id) ? [] : await this.#nodes.lineage(id);
    const isOutside = lineage.length > 0 && !lineage.some(({ gone }) => gone);
    return isOutside ? this.#idWithin(digest('sha256', `${id} ${this.#moment.number}`, 'base64url').slice(0, 22)) : id;
  }

  async #read(past: PastNode, path: string, occupant: Present | undefined, parent?: Goal): Promise<Goal> {
    const node = { ...past, id: await this.#idWithin(past.id) };
    const present = this.present.byId.get(node.id);
    const goal: Goal = { node, original: past.id, path, parent, present, occupant };
    if (node.kind === 'file' || (present && present === occupant && this.present.isIntact(present))) return goal;
    if (present) await this.present.open(present);
    const occupants = occupant && (await this.present.open(occupant));
    goal.children = [];
    for (const child of await this.#moment.children(past.id))
      goal.children.push(await this.#read(child, childOf(path, child.name), occupants?.get(child.name), goal));
    return goal;
  }

  async #whyLost(
    goal: Goal,
    isReclaimed: (goal: Goal) => boolean,
  ): Promise<Rewinding['lost'][number]['reason'] | undefined> {
    const { node, original, present, occupant } = goal;
    if (occupant?.location.mount) return 'mounted';
    if (node.kind === 'folder') return present || (await this.#nodes.get(original))?.listed ? undefined : 'unknown';
    if (
      !present &&
      !holds(occupant?.location.item, node) &&
      (await this.#moment.isEmptiedOut({ ...node, id: original }))
    )
      return 'emptied';
    return isReclaimed(goal) ? 'reclaimed' : undefined;
  }
}

export function isMoved({ node, parent, present }: Goal): boolean {
  return (
    present !== undefined &&
    parent !== undefined &&
    (present.location.node.parent !== parent.node.id || present.location.node.name !== node.name)
  );
}

/**
 * Whether the goal's node must be recreated, or get back its content, time or properties. Folders' times are ignored.
 */
export function isRestored({ node, present }: Goal): boolean {
  if (!present) return true;
  const now = present.location.node;
  const aspects = ({ kind, hash, size, modified, properties }: NodeState): unknown[] => [
    hash,
    size,
    kind === 'file' && modified,
    properties,
  ];
  return !isDeepStrictEqual(aspects(node), aspects(now));
}
