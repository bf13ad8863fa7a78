import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Node, NodeState, NodeStore } from '../../state/index.ts';
import { stateOf } from '../../state/index.ts';
import { holds } from '../basics/content.ts';
import type { Moment, PastNode } from '../past/moment.ts';
import { childOf, nameOf } from '../paths.ts';
import type { PastChunks } from '../read/chunked.ts';
import type { Rewinding } from '../types.ts';
import type { Present, PresentTree } from './present.ts';

/** A file or folder that the rewind is to leave. */
export interface Goal {
  /** What it is to be. The id is a new one if its own node has left the folder. */
  node: PastNode;
  readonly path: string;
  readonly parent?: Goal;
  /** Where its node is now, if in the folder. */
  present?: Present;
  /** What is at its path now. */
  readonly occupant?: Present;
  /** Absent for a file, and for a folder that is in its place with all that it held. */
  children?: Goal[];
  /** For a chunked file. */
  chunks?: PastChunks;
}

export function* goalsFrom(goal: Goal | undefined): Generator<Goal> {
  if (goal) yield goal;
  for (const child of goal?.children ?? []) yield* goalsFrom(child);
}

/** What a folder was at a moment, matched against what it is. It changes nothing. */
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

  /** The files whose content is not at their place now. */
  toFill(): Goal[] {
    return [...goalsFrom(this.top)].filter(
      ({ node, occupant }) => node.kind === 'file' && !holds(occupant?.location.item, node),
    );
  }

  /** Decides which node each becomes. What cannot come back is left as it is now, if anything has its id or its place. */
  async settle(isReclaimed: (goal: Goal) => boolean): Promise<void> {
    const taken = new Set([...goalsFrom(this.top)].flatMap(({ present }) => present ?? []));
    const settle = async (goal: Goal): Promise<boolean> => {
      const { node, path, present, occupant } = goal;
      const standIn =
        present ?? (occupant?.location.node.kind === node.kind && !taken.has(occupant) ? occupant : undefined);
      const lineage = present ? [] : await this.#nodes.lineage(node.id);
      const reason = await this.#whyLost(goal, lineage.at(-1), isReclaimed);
      if (reason) {
        this.lost.push({ path, reason });
        if (!standIn || reason === 'mounted') return false;
        const kept = standIn.location.node;
        Object.assign(goal, {
          node: { ...stateOf(kept), id: kept.id, name: node.name },
          present: standIn,
          children: undefined,
        });
      } else if (!present && !lineage.some(({ gone }) => gone)) {
        // It lives on outside the folder, so this is a copy.
        Object.assign(goal, { node: { ...node, id: standIn?.location.node.id ?? randomUUID() }, present: standIn });
      }
      const children: Goal[] = [];
      for (const child of goal.children ?? []) if (await settle(child)) children.push(child);
      goal.children &&= children;
      return true;
    };
    if (this.top && !(await settle(this.top))) this.top = undefined;
  }

  /** The nodes that change, each folder before what it holds. */
  changed(): Goal[] {
    return [...goalsFrom(this.top)].filter((goal) => isMoved(goal) || isRestored(goal));
  }

  /** What is there now and is to go. A folder that was not opened stands for all that it holds. */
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

  async #read(node: PastNode, path: string, occupant: Present | undefined, parent?: Goal): Promise<Goal> {
    const present = this.present.byId.get(node.id);
    const goal: Goal = { node, path, parent, present, occupant };
    if (node.kind === 'file' || (present && present === occupant && this.present.isIntact(present))) return goal;
    if (present) await this.present.open(present);
    const occupants = occupant && (await this.present.open(occupant));
    goal.children = [];
    for (const child of await this.#moment.children(node.id))
      goal.children.push(await this.#read(child, childOf(path, child.name), occupants?.get(child.name), goal));
    return goal;
  }

  async #whyLost(
    goal: Goal,
    now: Node | undefined,
    isReclaimed: (goal: Goal) => boolean,
  ): Promise<Rewinding['lost'][number]['reason'] | undefined> {
    const { node, present, occupant } = goal;
    if (occupant?.location.mount) return 'mounted';
    if (node.kind === 'folder') return present || now?.listed ? undefined : 'unknown';
    if (!present && !holds(occupant?.location.item, node) && (await this.#moment.isEmptiedOut(node))) return 'emptied';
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

/** Whether it comes back, or gets back its content, times or properties. A folder's time follows what it holds. */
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
