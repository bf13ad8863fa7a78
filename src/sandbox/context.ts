import type { Claim, Contention } from './contention.ts';
import type { Faults } from './faults.ts';
import type { Reply } from './http/reply.ts';
import type { Account, Share, TreeNode } from './store/records.ts';
import type { Store } from './store/store.ts';
import type { Tree } from './store/tree.ts';

/** Everything that one running sandbox owns. */
export interface Context {
  readonly personality: Personality;
  readonly store: Store;
  readonly faults: Faults;
  readonly contention: Contention;
  readonly pageSize: number;
  readonly adminTokens: Set<string>;
  externalUrl: string;
  scans: number;
}

/** One signed-in API call. */
export interface Call {
  readonly context: Context;
  readonly store: Store;
  readonly account: Account;
  readonly tree: Tree;
  /** The query of a GET, or the form of a POST. */
  readonly fields: URLSearchParams;
  readonly claim: Claim;
}

/** Returns the `body` of a successful answer, or throws a `Refusal`. Synchronous, so that it runs as one step. */
export type Handler = (call: Call) => unknown;

export interface Endpoint {
  readonly method: 'GET' | 'POST';
  readonly writes: boolean;
  readonly handle: Handler;
}

/** What a path leads to. Through a mount, the tree is the owner's. */
export interface Found {
  readonly tree: Tree;
  readonly node: TreeNode;
  readonly share?: Share;
}

/** What sets the server that people run apart from the one that the specification describes. */
export interface Personality {
  /** Whether the specification is enforced. This switches the small differences, which have no code of their own. */
  readonly strict: boolean;
  readonly pageSize: number;
  readonly endpoints: Readonly<Record<string, Endpoint>>;
  find(store: Store, tree: Tree, home: string): Found | undefined;
  /** The page that a browser gets at a public link, if it is not simply the link's content. */
  publicPage?(context: Context): Reply;
}

export function reads(handle: Handler): Endpoint {
  return { method: 'GET', writes: false, handle };
}

/** An endpoint that takes the write lock before it looks at anything. */
export function writes(handle: Handler, method: Endpoint['method'] = 'POST'): Endpoint {
  return {
    method,
    writes: true,
    handle(call: Call): unknown {
      call.claim();
      return handle(call);
    },
  };
}

/** An endpoint that reads first, and calls `claim` itself once it has something to write. */
export function writesLate(handle: Handler): Endpoint {
  return { method: 'POST', writes: true, handle };
}
