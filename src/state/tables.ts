import type { Generated } from 'kysely';
import type { Credential } from './types.ts';

/** PostgreSQL's driver gives it as text. */
export type FolderId = number | string;

/** A column whose name ends in `key` holds `keyOf` some text. Flags are 0 or 1, since SQLite has no booleans. */
export interface Tables {
  /** One row. */
  installation: {
    version: number;
    installed: number;
    /** Random, and new each time that a gateway opens the database, or stops cleanly. */
    opening: string | null;
  };
  attributes: {
    owner: string;
    prefix_key: string;
    name_key: string;
    prefix: string;
    name: string;
    modified: number | null;
    /** The other attributes, as JSON. */
    data: string;
    content: Uint8Array | null;
    /** Apart from `data`, as a save keeps it and a copy does not. */
    identity: Generated<string | null>;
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
    expires: number;
  };
  journal: {
    position: Generated<number>;
    id: string;
    account: string;
    plan: string;
    done: number;
    undoing: number;
    /** The node that runs the entry, or 0 while it is parked. */
    node: number;
    /** Whether a recovery has taken it over. */
    adopted: Generated<number>;
  };
  calls: { id: string; owner: string; since: number; masked: number; call: string };
  accounts: { account: string; tenure: string; server: string; seen: number; token: string | null };
  share_links: {
    owner: string;
    guest_key: string;
    name_key: string;
    guest: string;
    name: string;
    path: string | null;
    invite: string | null;
    mount: string | null;
  };
  public_links: {
    id: string;
    owner: string;
    created: number;
    /** When the row may go. */
    until: number | null;
    /** The rest of the link, as JSON. */
    data: string;
  };
  delegations: { owner: string; path_key: string; path: string; seals: string };
  credentials: Omit<Credential, 'exempt' | 'expires'> & { exempt: string | null; expires: number | null };
  tree_folders: {
    id: Generated<FolderId>;
    account: string;
    prefix_key: string;
    /** The folder's home, and a slash. */
    prefix: string;
    /** Null while the folder's items are being written or deleted. */
    unseen: number | null;
    listed: number;
  };
  tree_items: {
    folder: FolderId;
    item_key: string;
    name: string;
    /** Null where it is the folder's prefix and the name. */
    home: string | null;
    kind: 'file' | 'folder' | 'mount';
    hash: string | null;
    size: number | null;
    mtime: number | null;
    link: string | null;
    /** The name as it is searched. Null for one in ASCII, which SQL can fold itself. */
    folded: string | null;
  };
  throttles: { key: string; count: number; until: number };
}
