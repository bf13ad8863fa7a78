import { hash as digest, randomUUID } from 'node:crypto';
import type { RawBuilder } from 'kysely';
import { sql } from 'kysely';
import type { Content } from '../../tucha/types.ts';
import { fold } from '../../words.ts';
import { bulkWriter } from '../bulk.ts';
import type { Runner } from '../database.ts';
import { keyOf } from '../keys.ts';
import { trailOf } from '../nodes/names.ts';
import { clientIdOf, newNodeId } from '../nodes/rows.ts';
import { statement } from '../statement.ts';

// Turns what schema 5 kept by path into nodes. It reads and writes rows as they are in schemas 5 and 6, whatever the
// rest of the code does later.

// biome-ignore lint/suspicious/noExplicitAny: rows and JSON of tables that no longer exist
type Old = any;

/** A node in the making. */
interface Draft {
  readonly id: string;
  readonly children: Map<string, Draft>;
  kind?: 'file' | 'folder' | 'mount';
  content?: Content;
  mtime?: number;
  listed?: number;
  /** Its row of `tree_items`, and of `attributes`. */
  item?: Old;
  attributes?: Old;
}

const TRASH_MARKS = '/.tucha/trash/';
const WATCH_MARK = '/.tucha/watched';
const HIDDEN = /^\.tucha-(?:dav-folder|chunks-(?:[0-9A-F]{40}|new-[0-9a-f]{24}))$/;
const ROWS_PER_WRITE = 1000;

function run(tx: Runner, query: RawBuilder<unknown>): Promise<Old[]> {
  return tx.run(
    statement((db) => ({ compile: () => query.compile(db) })),
    {},
  ) as Promise<Old[]>;
}

const selectItems = statement((db, { id }: { id: unknown }) => ({
  compile: () => sql<Old>`select * from tree_items where folder = ${id}`.compile(db),
}));

const insertChecksums = statement((db, { version, sha1, md5 }: Old) => ({
  compile: () => sql`insert into checksums values (${version}, ${sha1}, ${md5}) on conflict do nothing`.compile(db),
}));

export async function carryOverPaths(tx: Runner): Promise<void> {
  const owners = await run(
    tx,
    sql`select owner from attributes union select account from tree_folders union select owner from public_links
      union select owner from delegations union select account from credentials where account <> ''`,
  );
  const shares = await carryOverShares(tx);
  const trees = new Map<string, Tree>();
  const treeOf = (owner: string): Tree =>
    trees.get(owner) ?? (trees.set(owner, new Tree(owner, shares)).get(owner) as Tree);
  for (const { owner } of owners) await treeOf(owner).read(tx);

  for (const { owner, path } of shares) if (path) treeOf(owner).at(path, 'folder');
  for (const { id, owner, data } of await run(tx, sql`select id, owner, data from public_links`)) {
    const { target, ...link } = JSON.parse(data);
    const { id: known, content } = treeOf(owner).at(
      target.path,
      target.ended ? undefined : target.kind,
      target.ended ? undefined : target.version,
    );
    const node = target.ended || (content && `${content.hash}-${content.size}` !== target.version) ? '' : known;
    const { kind, path, members, ended } = target;
    const converted = JSON.stringify({ ...link, target: { node, since: 0, kind, path, members } });
    if (ended === 'deleted') await run(tx, sql`delete from public_links where id = ${id}`);
    else await run(tx, sql`update public_links set data = ${converted} where id = ${id}`);
  }
  for (const { owner, path, path_key } of await run(tx, sql`select * from delegations`)) {
    const { id } = treeOf(owner).at(path, 'folder');
    // The same each time, so that a revocation also holds for a backup from before this migration.
    const own = digest('sha256', path).slice(0, 16);
    await run(
      tx,
      sql`update delegations set node = ${id}, id = ${own} where owner = ${owner} and path_key = ${path_key}`,
    );
  }
  for (const { id, account, kind, root } of await run(tx, sql`select * from credentials where root <> '/'`)) {
    const share = shares.find(({ guest, mount }) => guest === account && mount && `${root}/`.startsWith(`${mount}/`));
    const path = share ? (share.path ?? `//${share.token}`) + root.slice(share.mount.length) : root;
    const node = treeOf(share?.owner ?? account).at(path, kind === 'link' ? 'file' : 'folder');
    await run(tx, sql`update credentials set node = ${node.id} where id = ${id}`);
  }
  for (const tree of trees.values()) await tree.write(tx);
}

/** A share whose guest was never seen has no token yet. It keeps a row, so that its owner's page still lists it. */
async function carryOverShares(tx: Runner): Promise<Old[]> {
  const shares = new Map<string, Old>();
  for (const { owner, guest, name, path, invite, mount } of await run(tx, sql`select * from share_links`)) {
    if (invite === 'ended') continue;
    const token = invite ?? `unknown ${randomUUID()}`;
    shares.set(token, { token, owner, guest, name, path, mount: invite && mount });
  }
  await bulkWriter('shares')(tx, [...shares.values()]);
  return [...shares.values()];
}

class Tree {
  readonly #owner: string;
  readonly #shares: readonly Old[];
  readonly #roots = new Map<string, Draft>();

  constructor(owner: string, shares: readonly Old[]) {
    this.#owner = owner;
    this.#shares = shares;
  }

  /** The draft at a path, made if need be. `version` is a file's `hash-size`. What a listing has shown outranks both. */
  at(path: string, kind?: Draft['kind'], version?: string): Draft {
    let [siblings, draft] = [this.#roots, undefined as Draft | undefined];
    for (const name of trailOf(path)) {
      if (draft?.item?.kind === 'file') return { id: '', children: new Map() };
      if (draft && draft.kind !== 'mount') draft.kind = 'folder';
      draft = siblings.get(name) ?? { id: newNodeId(), children: new Map() };
      siblings.set(name, draft);
      siblings = draft.children;
    }
    const found = draft as Draft;
    const [hash, size] = version?.split('-') ?? [];
    if (hash !== undefined && (found.kind ?? 'file') === 'file') found.content ??= { hash, size: Number(size) };
    found.kind ??= kind;
    return found;
  }

  async read(tx: Runner): Promise<void> {
    const owner = this.#owner;
    const folders = await run(tx, sql`select * from tree_folders where account = ${owner} and unseen is not null`);
    const unread = new Map(folders.map((folder) => [folder.prefix, folder]));
    for (const prefix of [...unread.keys()].sort()) {
      const path = prefix.slice(0, -1) || '/';
      if (unread.has(prefix) && this.#mayHave(path))
        await this.#readFolder(tx, unread, prefix, this.at(path, 'folder'));
    }

    for (const row of await run(tx, sql`select * from attributes where owner = ${owner}`)) {
      const [path, data] = [this.#pathOf(row.prefix + row.name), JSON.parse(row.data)];
      if (data.version && data.sha1 && data.md5) await tx.run(insertChecksums, data);
      if (row.prefix === TRASH_MARKS) {
        await run(tx, sql`insert into trash_notes (owner, id, noted) values (${owner}, ${row.name}, ${Date.now()})`);
      } else if (path === WATCH_MARK) {
        const checkpoint = JSON.stringify({ fingerprint: data.stamp });
        await run(
          tx,
          sql`insert into histories (owner, head, checkpoint, began) values (${owner}, 0, ${checkpoint}, ${Date.now()})`,
        );
      } else {
        // An identity that starts with a tilde was left under a name by a file that had moved away.
        const kind = data.version || data.local ? 'file' : row.identity?.startsWith('~') ? undefined : 'folder';
        this.at(path, kind, data.version).attributes = { ...data, ...row };
      }
    }
  }

  async write(tx: Runner): Promise<void> {
    const insert = bulkWriter('nodes');
    let rows: Old[] = [];
    const visit = async (draft: Draft, name: string, parent: string | null, inherited: string): Promise<void> => {
      if (!draft.kind) return;
      const identity = draft.attributes?.identity ?? inherited;
      if (rows.push(this.#rowOf(draft, name, parent, identity)) === ROWS_PER_WRITE) {
        await insert(tx, rows);
        rows = [];
      }
      for (const [childName, child] of draft.children)
        await visit(child, childName, draft.id, `${identity}/${childName}`);
    };
    for (const [name, root] of this.#roots) await visit(root, name, null, this.#owner + (name === '/' ? '' : name));
    await insert(tx, rows);
  }

  /** False for a folder in a mount, and for one that a whole listing above has shown to be gone. */
  #mayHave(path: string): boolean {
    let draft = this.#roots.get('/');
    for (const name of trailOf(path).slice(1)) {
      if (draft?.listed && !draft.children.has(name)) return false;
      draft = draft?.children.get(name);
      if (draft && draft.kind !== 'folder') return false;
    }
    return true;
  }

  /** A stand-in was named after its guest and folder, or its invitation. Now it goes by the invitation alone. */
  #pathOf(old: string): string {
    const [, guest, name, rest] = /^\/\/\/([^/]*)\/([^/]*)(.*)$/s.exec(old) ?? [];
    if (guest === undefined) return old;
    const isIt = (share: Old): boolean =>
      share.owner === this.#owner && encodeURIComponent(share.guest) === guest && share.name === name;
    return `//${this.#shares.find(isIt)?.token ?? name}${rest}`;
  }

  /** What a guest remembered of a share is left out: those nodes are the owner's. */
  async #readFolder(tx: Runner, folders: Map<string, Old>, prefix: string, draft: Draft): Promise<void> {
    const folder = folders.get(prefix);
    if (!folders.delete(prefix)) return;
    if (folder.unseen === 0) draft.listed = folder.listed || 1;
    for (const item of await tx.run(selectItems, folder)) {
      const { name, kind, hash, size, mtime, home } = item;
      const isHidden = (HIDDEN.test(name) && !size) || prefix + name === '/.tucha';
      if (isHidden || name.includes('/') || ['', '.', '..'].includes(name) || draft.children.has(name)) continue;
      const content = kind === 'file' ? { hash: hash ?? '', size: size ?? 0 } : undefined;
      const child: Draft = { id: newNodeId(), children: new Map(), kind, content, mtime, item };
      draft.children.set(name, child);
      if (kind === 'folder') await this.#readFolder(tx, folders, `${home ?? prefix + name}/`, child);
    }
  }

  #rowOf(
    { id, kind, content, mtime, listed, item, attributes = {} }: Draft,
    name: string,
    parent: string | null,
    identity: string,
  ): Old {
    const { hash = '', size = 0 } = (kind === 'file' && content) || {};
    // A time holds only for the content that it was set for.
    const current = attributes.version === (hash ? `${hash}-${size}` : undefined) ? attributes : {};
    const saved = kind === 'file' ? (mtime ?? current.modified ?? 0) : 0;
    const { created, properties, local } = attributes;

    const data = {
      identity,
      created,
      properties,
      local,
      home: item?.home ?? undefined,
      link: item?.link ?? undefined,
    };
    return {
      id,
      owner: this.#owner,
      parent,
      name,
      name_key: keyOf(name),
      folded: fold(name),
      kind,
      hash,
      size,
      mtime: saved,
      saved,
      modified: current.modified ?? (kind === 'file' ? saved : null),
      since: 0,
      latest: 0,
      listed: listed ?? null,
      data: JSON.stringify(data),
      content: attributes.content ?? null,
      file_id: Number.parseInt(clientIdOf(identity), 10),
    };
  }
}
