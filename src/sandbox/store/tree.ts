import { childOf, nameOf, parentOf } from '../paths.ts';
import type { Journal } from './journal.ts';
import { type Content, nowSeconds, type Snapshot, type TreeNode } from './records.ts';

interface Children {
  readonly nodes: Set<TreeNode>;
  folders: number;
  sorted?: TreeNode[];
}

export interface TreeOptions {
  readonly journal: Journal;
  /** Every published node of the server, by link. */
  readonly links: Map<string, TreeNode>;
  /** Whether folders keep a size and a revision. The real server's do not (T9). */
  readonly strict: boolean;
}

export function emptyFolder(): Content {
  return { type: 'folder', size: 0, mtime: nowSeconds() };
}

/** One account's nodes, with their indexes. It enforces nothing: each personality brings its own rules. */
export class Tree {
  readonly accountId: number;
  readonly #options: TreeOptions;
  readonly #byId = new Map<number, TreeNode>();
  readonly #byHome = new Map<string, TreeNode>();
  readonly #byParent = new Map<number, Children>();
  /** By the folder part of `home`, so that a search by prefix visits folders and not every file. */
  readonly #byPrefix = new Map<string, Set<TreeNode>>();
  #bytesUsed = 0;

  constructor(accountId: number, options: TreeOptions) {
    this.accountId = accountId;
    this.#options = options;
  }

  get bytesUsed(): number {
    return this.#bytesUsed;
  }

  get revision(): number {
    return this.at('/')?.rev ?? 1;
  }

  at(home: string): TreeNode | undefined {
    return this.#byHome.get(home);
  }

  count(folder: TreeNode): { folders: number; files: number } {
    const children = this.#byParent.get(folder.id);
    return { folders: children?.folders ?? 0, files: children ? children.nodes.size - children.folders : 0 };
  }

  /** Folders first, then by name. */
  children(folder: TreeNode): readonly TreeNode[] {
    const children = this.#byParent.get(folder.id);
    if (!children) return [];
    children.sorted ??= [...children.nodes].sort((a: TreeNode, b: TreeNode): number => {
      if (a.type !== b.type) return a.type === 'folder' ? -1 : 1;
      return a.name < b.name ? -1 : 1;
    });
    return children.sorted;
  }

  /** A node and its descendants by parent id, parents first. The set ends the walk of a folder moved into itself. */
  subtree(top: TreeNode): TreeNode[] {
    const nodes = new Set<TreeNode>([top]);
    for (const node of nodes) for (const child of this.#byParent.get(node.id)?.nodes ?? []) nodes.add(child);
    return [...nodes];
  }

  /** The nodes whose `home`, up to and including its last slash, passes the test. */
  withPrefix(test: (prefix: string) => boolean): TreeNode[] {
    return [...this.#byPrefix].flatMap(([prefix, nodes]) => (test(prefix) ? [...nodes] : []));
  }

  snapshot(top: TreeNode): Snapshot {
    const paths = new Map<number, string>();
    return this.subtree(top).map((node: TreeNode) => {
      const path: string = node === top ? '/' : childOf(paths.get(node.parentId) ?? '/', node.name);
      paths.set(node.id, path);
      const { type, size, hash, mtime, weblink, mount } = node;
      return { path, type, size, hash, mtime, weblink, mount };
    });
  }

  /** Adds a node below whatever answers to its parent's path. */
  insert(home: string, content: Content): TreeNode {
    const { type, hash, mtime, weblink, mount } = content;
    const node: TreeNode = {
      id: this.#options.journal.nextId(),
      accountId: this.accountId,
      parentId: this.at(parentOf(home))?.id ?? 0,
      name: nameOf(home),
      home,
      rev: 1,
      size: type === 'file' ? content.size : 0,
      ...{ type, hash, mtime, weblink, mount },
    };
    this.index(node);
    this.#options.journal.save('node', node);
    if (this.#options.strict) node.rev = this.#propagate(node, node.size);
    return node;
  }

  /** Changes several nodes at once, so that one may take the path that another gives up. */
  update(changes: readonly (readonly [TreeNode, Partial<TreeNode>])[]): void {
    for (const [node] of changes) this.#unindex(node);
    for (const [node, change] of changes) {
      this.index(Object.assign(node, change));
      this.#options.journal.save('node', node);
    }
  }

  /** Without `cascade` the children stay behind, in no listing (T15). */
  remove(top: TreeNode, cascade: boolean = true): void {
    if (this.#options.strict) this.#propagate(top, -top.size);
    for (const node of cascade ? this.subtree(top) : [top]) {
      this.#unindex(node);
      this.#options.journal.remove(node);
    }
  }

  index(node: TreeNode): void {
    this.#byId.set(node.id, node);
    this.#byHome.set(node.home, node);
    const siblings: Children = this.#byParent.get(node.parentId) ?? { nodes: new Set(), folders: 0 };
    this.#byParent.set(node.parentId, siblings);
    siblings.nodes.add(node);
    siblings.sorted = undefined;
    const prefix: string = prefixOf(node);
    this.#byPrefix.set(prefix, (this.#byPrefix.get(prefix) ?? new Set<TreeNode>()).add(node));
    if (node.type === 'folder') siblings.folders++;
    else this.#bytesUsed += node.size;
    if (node.weblink) this.#options.links.set(node.weblink, node);
  }

  #unindex(node: TreeNode): void {
    this.#byId.delete(node.id);
    this.#byHome.delete(node.home);
    const siblings = this.#byParent.get(node.parentId);
    if (siblings) {
      siblings.nodes.delete(node);
      siblings.sorted = undefined;
      if (node.type === 'folder') siblings.folders--;
      if (siblings.nodes.size === 0) this.#byParent.delete(node.parentId);
    }
    const neighbours = this.#byPrefix.get(prefixOf(node));
    if (neighbours?.delete(node) && neighbours.size === 0) this.#byPrefix.delete(prefixOf(node));
    if (node.type === 'file') this.#bytesUsed -= node.size;
    if (node.weblink) this.#options.links.delete(node.weblink);
  }

  /** Carries a change of size up to the root, and returns the new revision. */
  #propagate(node: TreeNode, bytes: number): number {
    const revision: number = this.revision + 1;
    for (let above = this.#byId.get(node.parentId); above; above = this.#byId.get(above.parentId)) {
      above.size += bytes;
      above.rev = revision;
      this.#options.journal.save('node', above);
    }
    return revision;
  }
}

function prefixOf(node: TreeNode): string {
  return node.home.slice(0, node.home.lastIndexOf('/') + 1);
}
