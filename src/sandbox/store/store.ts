import { join } from 'node:path';
import { Accounts } from './accounts.ts';
import { Blobs } from './blobs.ts';
import { Journal } from './journal.ts';
import {
  type Account,
  type AccountSettings,
  nowSeconds,
  type Row,
  type Share,
  type TrashEntry,
  type TreeNode,
  type Version,
} from './records.ts';
import { emptyFolder, Tree } from './tree.ts';

/** Rows of one kind, in order of creation, grouped by the key that they are looked up by. */
class Table<T extends Row> {
  readonly #journal: Journal;
  readonly #kind: 'trash' | 'share' | 'version';
  readonly #keyOf: (row: T) => string | number;
  readonly #groups = new Map<string | number, Set<T>>();

  constructor(journal: Journal, kind: 'trash' | 'share' | 'version', keyOf: (row: T) => string | number) {
    this.#journal = journal;
    this.#kind = kind;
    this.#keyOf = keyOf;
    for (const row of journal.load<T>(kind)) this.#index(row);
  }

  of(key: string | number): T[] {
    return [...(this.#groups.get(key) ?? [])];
  }

  all(): T[] {
    return [...this.#groups.values()].flatMap((rows: Set<T>) => [...rows]);
  }

  add(fields: Omit<T, 'id'>): T {
    const row = { ...fields, id: this.#journal.nextId() } as T;
    this.#index(row);
    this.#journal.save(this.#kind, row);
    return row;
  }

  update(row: T, change: Partial<T>): void {
    this.#journal.save(this.#kind, Object.assign(row, change));
  }

  remove(row: T): void {
    this.#groups.get(this.#keyOf(row))?.delete(row);
    this.#journal.remove(row);
  }

  #index(row: T): void {
    const key = this.#keyOf(row);
    this.#groups.set(key, (this.#groups.get(key) ?? new Set<T>()).add(row));
  }
}

/** All of a sandbox's state: metadata in memory, content on disk. */
export class Store {
  readonly accounts: Accounts;
  readonly blobs: Blobs;
  readonly links = new Map<string, TreeNode>();
  /** By account id. */
  readonly trash: Table<TrashEntry>;
  /** By the guest's email. */
  readonly shares: Table<Share>;
  readonly #versions: Table<Version>;
  readonly #trees = new Map<number, Tree>();
  readonly #journal: Journal;
  readonly #strict: boolean;

  constructor(directory: string, options: { durable: boolean; strict: boolean }) {
    const journal = new Journal(options.durable ? join(directory, 'sandbox.db') : undefined);
    this.#journal = journal;
    this.#strict = options.strict;
    this.accounts = new Accounts(journal);
    this.blobs = new Blobs(directory, journal, options.strict);
    this.trash = new Table<TrashEntry>(journal, 'trash', (entry) => entry.accountId);
    this.shares = new Table<Share>(journal, 'share', (share) => share.guest);
    this.#versions = new Table<Version>(journal, 'version', (version) => `${version.accountId}${version.home}`);
    for (const node of journal.load<TreeNode>('node')) this.tree(node.accountId).index(node);
  }

  tree(accountId: number): Tree {
    const tree: Tree =
      this.#trees.get(accountId) ??
      new Tree(accountId, { journal: this.#journal, links: this.links, strict: this.#strict });
    this.#trees.set(accountId, tree);
    return tree;
  }

  addAccount(email: string, password: string, settings?: AccountSettings): Account {
    const account: Account = this.accounts.add(email, password, settings);
    this.tree(account.id).insert('/', emptyFolder());
    return account;
  }

  sharesBy(tree: Tree): Share[] {
    return this.shares.all().filter((share: Share) => share.ownerId === tree.accountId);
  }

  hasRoom(tree: Tree, bytes: number): boolean {
    return tree.bytesUsed + bytes <= this.accounts.byId(tree.accountId).quotaBytes;
  }

  addVersion({ accountId, home, hash = '', size }: TreeNode): void {
    this.#versions.add({ accountId, home, hash, size, time: nowSeconds() });
  }

  versionsOf(node: TreeNode): Version[] {
    return this.#versions.of(`${node.accountId}${node.home}`);
  }

  /** Makes every change so far survive the process. It must come before the answer that acknowledges them. */
  commit(): void {
    this.#journal.commit();
  }

  close(): void {
    this.#journal.close();
  }
}
