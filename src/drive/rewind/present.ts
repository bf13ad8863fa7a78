import pLimit from 'p-limit';
import type { Node } from '../../state/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { Moment } from '../past/moment.ts';
import { REMEMBERED } from '../tree/certainty.ts';
import type { Location } from '../tree/location.ts';
import { isFolderAt } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';

const LISTINGS_AT_ONCE = 4;

/** A file or folder that is in the tree now. */
export interface Present {
  readonly location: Location & { readonly node: Node; readonly item: Item };
  readonly parent?: Present;
  /** Set once the folder has been opened. `hidden` holds the listed items that have no node. */
  children?: Map<string, Present>;
  hidden?: readonly Item[];
}

/** The current state of the subtree being rewound. A folder's children are loaded ("opened") only when needed. */
export class PresentTree {
  readonly byId = new Map<string, Present>();
  /** The paths of the topmost folders that existed at the moment, but were first listed after it. */
  readonly unknown: string[] = [];
  top: Present | undefined;
  readonly #tree: Tree;
  readonly #since: number;
  readonly #moment: Moment;
  readonly #limit = pLimit(LISTINGS_AT_ONCE);

  private constructor(tree: Tree, since: number, moment: Moment) {
    this.#tree = tree;
    this.#since = since;
    this.#moment = moment;
  }

  /**
   * Builds the tree from listings of every folder no older than `since`, so that the log has other clients' changes
   * too.
   */
  static async at(tree: Tree, path: string, since: number, moment: Moment): Promise<PresentTree> {
    const present = new PresentTree(tree, since, moment);
    await present.#refresh(await tree.resolve(path, REMEMBERED), true).finally(() => present.#limit.clearQueue());
    present.top = await present.#add(await tree.resolve(path, REMEMBERED));
    return present;
  }

  /** Whether nothing below a folder has changed since the moment. */
  isIntact({ location }: Present): boolean {
    return location.node.latest <= this.#moment.number;
  }

  async open(folder: Present): Promise<Map<string, Present>> {
    const { location } = folder;
    if (folder.children || !isFolderAt(location) || location.mount) return folder.children ?? new Map();
    const listing = await this.#tree.list(location, this.#since);
    const children = new Map<string, Present>();
    for (const name of [...listing.byName.keys()]) {
      const child = await this.#add(await this.#tree.child(location, listing, name), folder);
      if (child) children.set(name, child);
    }
    Object.assign(folder, { children, hidden: listing.hidden });
    return children;
  }

  async #add(location: Location, parent?: Present): Promise<Present | undefined> {
    if (!location.node || !location.item) return undefined;
    const present = { location: location as Present['location'], parent };
    if (!location.mount) this.byId.set(location.node.id, present);
    if (!this.isIntact(present)) await this.open(present);
    return present;
  }

  async #refresh(folder: Location, isAboveKnown: boolean): Promise<void> {
    if (!isFolderAt(folder) || folder.mount) return;
    const isKnown = this.#moment.knew(folder.node) || folder.node.since > this.#moment.number;
    if (isAboveKnown && !isKnown) this.unknown.push(folder.path);
    const subfolders = await this.#limit(async () => {
      const listing = await this.#tree.list(folder, this.#since);
      const names = [...listing.byName.values()].flatMap(({ kind, name }) => (kind === 'folder' ? name : []));
      return Promise.all(names.map((name) => this.#tree.child(folder, listing, name)));
    });
    await Promise.all(subfolders.map((subfolder) => this.#refresh(subfolder, isAboveKnown && isKnown)));
  }
}
