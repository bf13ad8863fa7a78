import type { Generated } from 'kysely';
import type { Change } from './history/types.ts';
import type { Node } from './nodes/types.ts';
import type { Credential } from './types.ts';

/**
 * A column whose name ends in `_key` holds a text shortened by `keyOf`. Flags are 0 or 1, as SQLite has no booleans.
 */
export interface Tables {
  /** One row. */
  installation: {
    version: number;
    installed: number;
    /** Random, and new each time that a gateway opens the database, or stops cleanly. */
    opening: string | null;
  };
  nodes: Pick<Node, 'id' | 'owner' | 'name' | 'kind' | 'hash' | 'size' | 'mtime' | 'saved' | 'since' | 'latest'> & {
    parent: string | null;
    name_key: string;
    /** The name, folded for searching. */
    folded: string | null;
    modified: number | null;
    gone: number | null;
    listed: number | null;
    marker: string | null;
    /** The node's other fields, as JSON. */
    data: string | null;
    content: Uint8Array | null;
    /** The numeric id by which Nextcloud's clients know the node. */
    file_id: number;
  };
  changes: Pick<Change, 'owner' | 'number' | 'time' | 'node' | 'what' | 'name'> & {
    parent: string | null;
    named: number | null;
    /** For a move or removal: the key of the name that the node left, in NFC. */
    left_key: string | null;
    /** The replaced version's hash and size. `details` holds its other fields as JSON. */
    hash: string | null;
    size: number | null;
    details: string | null;
    other: string | null;
    account: string | null;
    device: string | null;
    sync: string | null;
    /** The node's new parent, if the change gave it a place. */
    arrived: string | null;
    /** `Change.prior` as JSON, plus the node's new name as `newName`. */
    prior: string;
  };
  histories: { owner: string; head: number; checkpoint: string | null; began: number; emptied: number | null };
  chunk_lists: { hash: string; items: string };
  /** `content` is the content's hash, a hyphen and its size. */
  checksums: { content: string; sha1: string; md5: string };
  damaged: { hash: string };
  /** Revocations that have not been copied to Tucha yet. */
  revocations: { account: string; id: string };
  /** A row without a `removal` marks a restored trash entry, and its `id` is that entry's key. */
  trash_notes: { owner: string; id: string; noted: number; node: string | null; removal: string | null };
  sightings: {
    node: string;
    account: string;
    device: string;
    sync: string;
    number: number;
    before: number;
    spared: number;
  };
  dates: { owner: string; path_key: string; date: number; version: string; noted: number };
  locks: {
    token: string;
    owner: string;
    path: string;
    holder: string;
    deep: number;
    shared: number;
    owner_xml: string;
    device: string | null;
    advisory: number;
    expires: number;
  };
  journal: {
    position: Generated<number>;
    id: string;
    account: string;
    plan: string;
    done: number;
    undoing: number;
    /** The id of the gateway that runs the entry, or 0 while the entry is parked. */
    node: number;
    /** Whether a recovery has taken the entry over. */
    adopted: Generated<number>;
    /** The places that the plan writes, as JSON. */
    places: string | null;
  };
  calls: { id: string; owner: string; since: number; masked: number; call: string };
  accounts: {
    account: string;
    /** The gateway's id for the account that has this email. */
    tenure: string;
    server: string;
    seen: number;
    token: string | null;
    verifier: string | null;
    generation: number;
  };
  shares: { token: string; owner: string; guest: string; name: string; path: string | null; mount: string | null };
  public_links: {
    id: string;
    owner: string;
    created: number;
    /** When the link expires, and its row may be pruned. */
    until: number | null;
    /** The rest of the link, as JSON. */
    data: string;
  };
  delegations: {
    id: string;
    owner: string;
    path_key: string;
    path: string;
    seals: string;
    node: string;
    since: number;
  };
  credentials: Omit<Credential, 'exempt' | 'expires' | 'node' | 'maker'> & {
    maker: string | null;
    exempt: string | null;
    expires: number | null;
    node: string | null;
    used: Generated<number | null>;
    wrote: Generated<number | null>;
  };
  receipts: { key: string; id: string; sent: number; until: number; data: string };
  throttles: { key: string; count: number; until: number };
}
