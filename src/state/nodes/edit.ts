import { bulkWriter } from '../bulk.ts';
import type { Transaction } from '../database.ts';
import { readHead, stateOf, writeChanges, writeHead } from '../history/changes.ts';
import type { Change, Origin } from '../history/types.ts';
import { keyOf } from '../keys.ts';
import { statement } from '../statement.ts';
import { trailOf } from './names.ts';
import type { NodeRow } from './rows.ts';
import { NODE_COLUMNS, newNodeId, readChildren, readNamed, selectNode, selectRoot, toNode, toRow } from './rows.ts';
import type { Node, Place } from './types.ts';

/** With more changed nodes than this, the caches are told to read their folders again. */
const MOST_ANNOUNCED = 200;

/** A mutable node, which an `Edit` changes in place. */
export type OpenNode = { -readonly [Key in keyof Node]: Node[Key] };

const writeNodes = bulkWriter('nodes', 'id');

const selectChild = statement((db, { parent, key }: { parent: string; key: string }) =>
  db
    .selectFrom('nodes')
    .select(NODE_COLUMNS)
    .where('parent', '=', parent)
    .where('name_key', '=', key)
    .where('gone', 'is', null),
);

const updateContent = statement((db, { id, content }: { id: string; content: Buffer | null }) =>
  db.updateTable('nodes').set({ content }).where('id', '=', id),
);

const NO_CONTENT = { hash: '', size: 0, mtime: 0, saved: 0 } as const;

/**
 * One transaction's changes to nodes and their log. Each node is read once, and writes are buffered until `flush`. The
 * transaction's `serialOn` must name each owner whose nodes change, to keep names unique and numbers in order.
 */
export class Edit {
  readonly tx: Transaction;
  readonly origin: Origin;
  /** One time for all changes of this edit, so that no rewind can land between two of them. In Unix milliseconds. */
  readonly #time = Date.now();
  readonly #byId = new Map<string, OpenNode>();
  /** Keyed by `slotOf`. An undefined value means that the name is known to be free. */
  readonly #byName = new Map<string, OpenNode | undefined>();
  /** The folders whose children are all in `#byName`. */
  readonly #whole = new Set<string>();
  /** The nodes that have yet to be written, each with its previous parent and name. */
  readonly #dirty = new Map<OpenNode, Pick<Node, 'parent' | 'name'>>();
  readonly #contents = new Map<string, Buffer | null>();
  readonly #changes: Change[] = [];
  readonly #heads = new Map<string, number>();

  constructor(tx: Transaction, origin: Origin) {
    this.tx = tx;
    this.origin = origin;
  }

  async get(id: string | undefined): Promise<OpenNode | undefined> {
    if (id === undefined) return undefined;
    return this.#byId.get(id) ?? this.#first(await this.tx.run(selectNode, { id }));
  }

  async child(folder: Node, name: string): Promise<OpenNode | undefined> {
    const slot = slotOf(folder.id, name);
    if (!this.#byName.has(slot) && !this.#whole.has(folder.id))
      this.#byName.set(slot, this.#first(await this.tx.run(selectChild, { parent: folder.id, key: keyOf(name) })));
    return this.#byName.get(slot);
  }

  async children(folder: Node): Promise<OpenNode[]> {
    await this.flush();
    const children = (await readChildren(this.tx, folder.id)).map((node) => this.#open(node));
    for (const child of children) this.#byName.set(slotOf(folder.id, child.name), child);
    this.#whole.add(folder.id);
    return children;
  }

  /** Reads these names of a folder in one query, so that `child` needs none. */
  async readAhead(folder: Node, names: readonly string[]): Promise<void> {
    for (const name of names)
      if (!this.#byName.has(slotOf(folder.id, name))) this.#byName.set(slotOf(folder.id, name), undefined);
    for (const node of await readNamed(this.tx, folder.id, names))
      this.#byName.set(slotOf(folder.id, node.name), this.#open(node));
  }

  async at(place: Place): Promise<OpenNode | undefined> {
    const [root, ...names] = trailOf(place.path);
    let node = await this.#root(place.owner, root);
    for (const name of names) node = node && (await this.child(node, name));
    return node;
  }

  /** Returns the node of a folder that is known to exist in Tucha. Missing folders on its path are added unlogged. */
  async folderAt({ owner, path }: Place): Promise<OpenNode> {
    const [root, ...names] = trailOf(path);
    let folder = (await this.#root(owner, root)) ?? this.add({ owner, name: root, kind: 'folder' });
    for (const name of names) {
      const child = await this.child(folder, name);
      if (child?.kind === 'file') await this.remove(child, true);
      folder = child && child.kind !== 'file' ? child : this.add({ owner, parent: folder.id, name, kind: 'folder' });
    }
    return folder;
  }

  /** Whether the node is in the tree: neither it nor any ancestor has been removed. */
  async isLive(node: Node | undefined): Promise<boolean> {
    if (!node || node.gone) return false;
    return node.parent === undefined || this.isLive(await this.get(node.parent));
  }

  /** Adds a node without recording a change. Its name must be free. */
  add(fields: Pick<Node, 'owner' | 'name' | 'kind'> & Partial<Node>): OpenNode {
    const node = this.#open({ id: newNodeId(), since: 0, latest: 0, ...NO_CONTENT, ...fields });
    this.#whole.add(node.id);
    this.#dirty.set(node, { parent: node.parent, name: node.name });
    this.#byName.set(slotOf(node.parent ?? node.owner, node.name), node);
    return node;
  }

  /** Changes a node without recording a change. If the node gets a new name, that name must be free. */
  update(node: OpenNode, fields: Partial<Node>): void {
    const slot = (): string => slotOf(node.parent ?? node.owner, node.name);
    if (!this.#dirty.has(node)) this.#dirty.set(node, { parent: node.parent, name: node.name });
    // Free the old name only if this node still holds it: two nodes may be swapping names.
    if (!node.gone && (this.#byName.get(slot()) ?? node) === node) this.#byName.set(slot(), undefined);
    Object.assign(node, fields);
    if (!node.gone) this.#byName.set(slot(), node);
  }

  /** Changes a node and logs the change under the owner's next number. Returns that number. */
  async record(
    what: Change['what'],
    node: OpenNode,
    fields: Partial<Node>,
    { version, other, isNew }: Pick<Change, 'version' | 'other'> & { readonly isNew?: boolean } = {},
  ): Promise<number> {
    const { owner, parent, name, latest } = node;
    const named = 'name' in fields ? (node.named ?? 0) : undefined;
    const number = await this.touch(node);
    this.#changes.push({
      owner,
      number,
      time: this.#time,
      node: node.id,
      what,
      parent,
      name,
      named,
      version,
      prior: isNew ? { ...stateOf(node), absent: true } : stateOf(node),
      to: fields.name === undefined ? undefined : { parent: fields.parent ?? (parent as string), name: fields.name },
      other,
      by: this.origin.by,
    });
    this.update(node, what === 'patch' ? fields : { ...fields, since: number });
    if (node.parent !== parent) await this.#raise(node, number);
    // A move or patch keeps a folder's ETag, which covers only its contents. A new ETag would make sync clients relist.
    if (node.kind !== 'file' && (what === 'move' || what === 'patch')) this.update(node, { latest });
    return number;
  }

  /**
   * Marks a node as gone and logs that. `isReplaced` is false only if a gateway user asked to delete this very node.
   */
  async remove(node: OpenNode, isReplaced: boolean): Promise<void> {
    await this.record('remove', node, { gone: Date.now(), replaced: isReplaced || undefined });
  }

  /** Gives the node and its ancestors the owner's next number, and so new ETags. Returns that number. */
  async touch(node: OpenNode): Promise<number> {
    const number = await this.nextNumber(node.owner);
    await this.#raise(node, number);
    return number;
  }

  async nextNumber(owner: string): Promise<number> {
    const number = (await this.head(owner)) + 1;
    this.#heads.set(owner, number);
    return number;
  }

  async head(owner: string): Promise<number> {
    return this.#heads.get(owner) ?? readHead(this.tx, owner);
  }

  setContent(node: Node, bytes: Buffer | undefined): void {
    this.#contents.set(node.id, bytes ?? null);
  }

  /** Writes the buffered changes. Call at the end of every edit, and before any query that must see them. */
  async flush(): Promise<void> {
    const { tx } = this;
    const updates = [...this.#dirty].map(([node, from]) => ({ node: { ...node }, from }));
    this.#dirty.clear();
    await writeNodes(
      tx,
      updates.map(({ node }) => toRow(node)),
    );
    for (const [id, content] of this.#contents) await tx.run(updateContent, { id, content });
    this.#contents.clear();
    await writeChanges(tx, this.#changes.splice(0));
    for (const [owner, head] of this.#heads) await writeHead(tx, owner, head);
    this.#heads.clear();
    if (updates.length > MOST_ANNOUNCED) {
      const folders = new Set(updates.flatMap(({ node, from }) => [node.parent ?? [], from.parent ?? []].flat()));
      tx.announce({ of: 'folders', ids: [...folders] });
    } else if (updates.length > 0) tx.announce({ of: 'nodes', updates });
  }

  async #raise(node: OpenNode, latest: number): Promise<void> {
    for (let at: OpenNode | undefined = node; at; at = await this.get(at.parent)) this.update(at, { latest });
  }

  async #root(owner: string, name: string): Promise<OpenNode | undefined> {
    const slot = slotOf(owner, name);
    if (!this.#byName.has(slot))
      this.#byName.set(slot, this.#first(await this.tx.run(selectRoot, { owner, key: keyOf(name) })));
    return this.#byName.get(slot);
  }

  #first([row]: readonly NodeRow[]): OpenNode | undefined {
    return row && this.#open(toNode(row));
  }

  #open(node: Node): OpenNode {
    if (!this.#byId.has(node.id)) this.#byId.set(node.id, node);
    return this.#byId.get(node.id) as OpenNode;
  }
}

/** Returns the key of a name within a folder. `parent` is the folder's id, or the owner for a root. */
function slotOf(parent: string, name: string): string {
  return `${parent}\n${name}`;
}
