import type { Node } from './nodes/types.ts';
import type { Dialect, Statement } from './statement.ts';
import type { Cluster } from './types.ts';

/** A committed change that caches must be told about. */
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
  /** Invalidates all caches: watchers get a call to `reset`. */
  | { readonly of: 'everything' };

export interface Runner {
  run<Args, Row>(statement: Statement<Args, Row>, args: Args): Promise<Row[]>;
}

export interface Transaction extends Runner {
  /**
   * Sends the notice to every gateway on commit, in commit order. This gateway hears it before `transaction` returns.
   */
  announce(notice: Notice): void;
}

export interface TransactionOptions {
  /** Transactions that share any of these keys run one after the other. */
  readonly serialOn?: readonly string[];
  /** The commit must survive a power cut. */
  readonly durable?: boolean;
  /**
   * Marks a write that reads depend on, and whose loss costs no user data. While SQLite's disk is full, such a write is
   * kept in memory instead of being refused.
   */
  readonly isExpendable?: boolean;
}

/** The interface that hides the differences between SQLite and PostgreSQL. */
export interface Database extends Runner {
  readonly dialect: Dialect;
  readonly cluster: Cluster;
  /** The id of this gateway in the cluster, valid until `close`. Never 0. */
  readonly node: number;
  /** Returns the ids of the other running gateways. */
  peers(): Promise<ReadonlySet<number>>;
  transaction<Result>(options: TransactionOptions, work: (tx: Transaction) => Promise<Result>): Promise<Result>;
  /** Calls `hear` for each committed notice, and `reset` when notices may have been missed. */
  watch(hear: (notice: Notice) => void, reset: () => void): void;
  /** Throws if the database is known to be damaged, or its disk is full. */
  ping?(): Promise<void>;
  close(): Promise<void>;
}

export function watcherOf(hear: (notice: Notice) => void, reset: () => void): (notice: Notice) => void {
  return (notice) => (notice.of === 'everything' ? reset() : hear(notice));
}
