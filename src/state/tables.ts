import type { Generated } from 'kysely';
import type { Credential } from './types.ts';

/** A column whose name ends in `key` holds `keyOf` some text. Flags are 0 or 1, since SQLite has no booleans. */
export interface Tables {
  /** One row. */
  installation: { version: number; installed: number };
  attributes: {
    owner: string;
    prefix_key: string;
    name_key: string;
    prefix: string;
    name: string;
    modified: number | null;
    /** The other attributes, as JSON. */
    data: string;
    content: Buffer | null;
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
  };
  share_links: {
    owner: string;
    guest_key: string;
    name_key: string;
    guest: string;
    name: string;
    path: string | null;
    invite: string | null;
  };
  credentials: Omit<Credential, 'exempt' | 'expires'> & { exempt: string | null; expires: number | null };
  throttles: { key: string; count: number; until: number };
}
