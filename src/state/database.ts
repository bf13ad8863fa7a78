import type { Node } from './nodes/types.ts';
import type { Dialect, Statement } from './statement.ts';
import type { Cluster } from './types.ts';

/** What a transaction did that a cache must know. */
export type Notice =
  | {
      readonly of: 'nodes';
      readonly updates: readonly { readonly node: Node; readonly from: Pick<Node, 'parent' | 'name'> }[];
    }
  /** Any child of these folders may have changed. */
  | { readonly of: 'folders'; readonly ids: readonly string[] }
  | { readonly of: 'locks' | 'shares' | 'public-links' | 'delegations'; readonly owner: string }
  | { readonly of: 'credential'; readonly id: string }
  | { readonly of: 'damaged' }
  | { readonly of: 'holder'; readonly account: string }
  /** Watchers get it as a reset. */
  | { readonly of: 'everything' };

export interface Runner {
  run<Args, Row>(statement: Statement<Args, Row>, args: Args): Promise<Row[]>;
}

export interface Transaction extends Runner {
  /** Every node hears its changes if it commits, in the order of the commits. This node hears before it returns. */
  announce(notice: Notice): void;
}

export interface TransactionOptions {
  /** Transactions that name the same thing here run one after the other. */
  readonly serialOn?: readonly string[];
  /** The commit must survive a power cut. */
  readonly durable?: boolean;
  /** Reading needs it, and no user's work is lost with it. While SQLite's disk is full, it is kept in memory. */
  readonly isExpendable?: boolean;
}

/** All that differs between SQLite and PostgreSQL. */
export interface Database extends Runner {
  readonly dialect: Dialect;
  readonly cluster: Cluster;
  /** Names this node until it is closed. It is never 0. */
  readonly node: number;
  /** The other nodes that run. */
  peers(): Promise<ReadonlySet<number>>;
  transaction<Result>(options: TransactionOptions, work: (tx: Transaction) => Promise<Result>): Promise<Result>;
  /** `reset` says that changes may have been missed. */
  watch(hear: (notice: Notice) => void, reset: () => void): void;
  /** Throws if it is known to be damaged, or to have no room. */
  ping?(): Promise<void>;
  close(): Promise<void>;
}

export function watcherOf(hear: (notice: Notice) => void, reset: () => void): (notice: Notice) => void {
  return (notice) => (notice.of === 'everything' ? reset() : hear(notice));
}
