import type { Change, Node, State } from '../../state/index.ts';

/** A node's place during one period. */
export interface Stay extends Pick<Node, 'id' | 'name' | 'named'> {
  /** The number of the change that put the node there, or 0 if the log has none. */
  readonly arrival: number;
}

/** Tells where nodes were at earlier changes. It caches each node's log, so use an instance for one request only. */
export class Timeline {
  readonly #state: Pick<State, 'nodes' | 'history'>;
  readonly #moves = new Map<string, readonly Change[]>();

  constructor(state: Pick<State, 'nodes' | 'history'>) {
    this.#state = state;
  }

  /**
   * Returns the places of a node and its ancestors just before a change, root first. Empty if that history is pruned.
   */
  async before(number: number, id: string | undefined): Promise<Stay[]> {
    const { nodes, history } = this.#state;
    const stays: Stay[] = [];
    while (id !== undefined) {
      const node: Node | undefined = await nodes.get(id);
      if (!node || stays.some((stay) => stay.id === id)) return [];
      if (node.since >= number && !(await history.change(node.owner, number))) return [];
      const moves = await this.#movesOf(id);
      const { parent, name, named }: Change | Node = moves.find((move) => move.number >= number) ?? node;
      stays.unshift({ id, name, named, arrival: moves.findLast((move) => move.number < number)?.number ?? 0 });
      id = parent;
    }
    return stays;
  }

  async #movesOf(id: string): Promise<readonly Change[]> {
    const moves =
      this.#moves.get(id) ?? (await this.#state.history.changesOf(id)).filter(({ named }) => named !== undefined);
    this.#moves.set(id, moves);
    return moves;
  }
}
