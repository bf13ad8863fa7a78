import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Database, Notice } from '../database.ts';
import { keyOf } from '../keys.ts';
import { LiveCache } from '../live-cache.ts';
import { statement } from '../statement.ts';
import { Edit } from './edit.ts';
import { takeIn } from './listings.ts';
import { trailOf } from './names.ts';
import { NODE_COLUMNS, readChildren, selectContent, selectNode, selectRoot, toNode } from './rows.ts';
import { foldersOf, latestNodes, newestFiles, nodesNamed } from './search.ts';
import type { Children, Difference, Node, NodeStore, Place, SizeRow } from './types.ts';

interface CachedChildren extends Children {
  readonly byName: Map<string, Node>;
  readonly bytes: number;
}

const CACHE_BYTES = 64 * 2 ** 20;
/** How many names of a listing one transaction applies, so that no request waits long for the database. */
const NAMES_PER_TRANSACTION = 2000;

const selectMarked = statement((db, { owner }: { owner: string }) =>
  db.selectFrom('nodes').select(NODE_COLUMNS).where('owner', '=', owner).where('marker', 'is not', null),
);

const selectByHash = statement((db, { owner, hash }: { owner: string; hash: string }) =>
  db
    .selectFrom('nodes')
    .select(NODE_COLUMNS)
    .where('owner', '=', owner)
    .where('hash', '=', hash)
    .where('gone', 'is', null),
);

const selectByFileId = statement((db, { fileId }: { fileId: number }) =>
  db.selectFrom('nodes').select('id').where('file_id', '=', fileId).where('gone', 'is', null),
);

const updateListed = statement((db, { id, listed }: { id: string; listed: number }) =>
  db.updateTable('nodes').set({ listed }).where('id', '=', id).where('listed', 'is not', null),
);

const selectSummary = statement((db, { folder, apart }: { folder: string; apart: number }) => ({
  compile: () =>
    sql<SizeRow>`select case when kind <> 'file' or size = ${apart} then id end as id, max(name) as name,
      max(kind) as kind, max(hash) as hash, sum(size) as size, max(latest) as latest, max(listed) as listed
      from nodes where parent = ${folder} and gone is null group by 1`.compile(db),
}));

let lastRevision = 0;

/** The nodes, with caches that every transaction keeps up to date, on every gateway. */
export class SqlNodes implements NodeStore {
  readonly #database: Database;
  readonly #children = new LiveCache<CachedChildren>({
    maxBytes: CACHE_BYTES,
    // Cap the size, so that a folder larger than the whole cache can still be cached.
    sizeOf: ({ bytes }) => Math.min(bytes, CACHE_BYTES * 0.9),
  });
  /** Keyed by node id. Roots are also cached under `rootKey`. */
  readonly #nodes = new LiveCache<Node | undefined>({ maxBytes: 4 * 2 ** 20, sizeOf });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      (notice) => this.#hear(notice),
      () => {
        this.#children.clear();
        this.#nodes.clear();
      },
    );
  }

  get(id: string): Promise<Node | undefined> {
    return this.#nodes.get(id, async () => (await this.#database.run(selectNode, { id })).map((row) => toNode(row))[0]);
  }

  children(folder: string): Promise<Children> {
    return this.#children.get(folder, async () => {
      const byName = new Map<string, Node>();
      let bytes = 0;
      for (const node of await readChildren(this.#database, folder)) {
        byName.set(node.name, node);
        bytes += sizeOf(node);
      }
      return { revision: ++lastRevision, byName, bytes };
    });
  }

  async lineage(id: string): Promise<readonly Node[]> {
    const nodes: Node[] = [];
    for (let node = await this.get(id); node; node = node.parent ? await this.get(node.parent) : undefined) {
      // Reads that straddle two moves can see a cycle of folders. If so, start again.
      if (nodes.some((below) => below.id === node?.id)) return this.lineage(id);
      nodes.unshift(node);
    }
    return nodes;
  }

  async at({ owner, path }: Place): Promise<Node | undefined> {
    const [root, ...names] = trailOf(path);
    let node = await this.#nodes.get(rootKey(owner, root), async () =>
      (await this.#database.run(selectRoot, { owner, key: keyOf(root) })).map((row) => toNode(row)).at(0),
    );
    for (const name of names) node = node && (await this.children(node.id)).byName.get(name);
    return node;
  }

  async folderAt(place: Place): Promise<Node> {
    const known = await this.at(place);
    return known && known.kind !== 'file' ? known : this.#edit(place.owner, (edit) => edit.folderAt(place));
  }

  async marked(owner: string): Promise<readonly Node[]> {
    return (await this.#database.run(selectMarked, { owner })).map((row) => toNode(row));
  }

  async withHash(owner: string, hash: string): Promise<readonly Node[]> {
    return (await this.#database.run(selectByHash, { owner, hash })).map((row) => toNode(row));
  }

  async withFileId(fileId: number): Promise<readonly string[]> {
    return (await this.#database.run(selectByFileId, { fileId })).map(({ id }) => id);
  }

  async localContent(id: string): Promise<Buffer | undefined> {
    const [row] = await this.#database.run(selectContent, { id });
    return row?.content ? Buffer.from(row.content) : undefined;
  }

  async takeIn(difference: Difference): Promise<boolean> {
    const { folder, names } = difference;
    for (let at = 0; ; await nextTurn()) {
      const part = {
        ...difference,
        names: names.slice(at, at + NAMES_PER_TRANSACTION),
        renamed: at ? [] : difference.renamed,
      };
      at += NAMES_PER_TRANSACTION;
      const isLast = at >= names.length;
      const isTaken = await this.#edit(folder.owner, (edit) => takeIn(edit, part, isLast));
      if (isLast || !isTaken) return isTaken;
    }
  }

  async noteWatched(id: string): Promise<void> {
    await this.#database.run(updateListed, { id, listed: Date.now() });
  }

  readonly folders: NodeStore['folders'] = (owner, withGone) => foldersOf(this.#database, owner, withGone);
  readonly summary: NodeStore['summary'] = (folder, apart) => this.#database.run(selectSummary, { folder, apart });
  readonly named: NodeStore['named'] = (folders, text, after) => nodesNamed(this.#database, folders, text, after);
  readonly newest: NodeStore['newest'] = (folders, most) => newestFiles(this.#database, folders, most);
  readonly latest: NodeStore['latest'] = (folders, accepts, most) =>
    latestNodes(this.#database, folders, accepts, most);

  #edit<Result>(owner: string, work: (edit: Edit) => Promise<Result>): Promise<Result> {
    return this.#database.transaction({ serialOn: [owner], isExpendable: true }, async (tx) => {
      const edit = new Edit(tx, { clock: Math.floor(Date.now() / 1000) });
      const result = await work(edit);
      await edit.flush();
      return result;
    });
  }

  #hear(notice: Notice): void {
    if (notice.of === 'folders') {
      for (const id of notice.ids) this.#children.forget(id);
      this.#nodes.clear();
    }
    if (notice.of !== 'nodes') return;
    for (const { node, from } of notice.updates) {
      const { id, owner, parent, name, gone } = node;
      this.#nodes.patch(id, () => node);
      if (parent === undefined) this.#nodes.patch(rootKey(owner, name), () => (gone ? undefined : node));
      if (from.parent !== undefined && (gone || from.parent !== parent || from.name !== name))
        this.#children.patch(from.parent, (children) =>
          children.byName.get(from.name)?.id === id ? patched(children, from.name, undefined) : children,
        );
      if (parent !== undefined && !gone) this.#children.patch(parent, (children) => patched(children, name, node));
    }
  }
}

function rootKey(owner: string, name: string): string {
  return `${owner}\n${name}`;
}

/** Changes the map in place, since a copy would make each write cost as much as the folder is large. */
function patched({ byName, bytes }: CachedChildren, name: string, node: Node | undefined): CachedChildren {
  const grown = sizeOf(node) - sizeOf(byName.get(name));
  if (node) byName.set(name, node);
  else byName.delete(name);
  return { revision: ++lastRevision, byName, bytes: bytes + grown };
}

/** Estimates a node's heap size in bytes, including the `Entry` that is built from it. */
function sizeOf(node: Node | undefined): number {
  if (!node) return 0;
  let bytes = 560 + 2 * (node.name.length + (node.identity?.length ?? 0));
  for (const { namespace, name, xml } of node.properties ?? [])
    bytes += 120 + 2 * (namespace.length + name.length + xml.length);
  return bytes;
}
