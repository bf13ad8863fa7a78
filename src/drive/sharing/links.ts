import type { State, StoredLink } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { accessEnded } from '../basics/pins.ts';
import { chunkFolderOf } from '../journal/discard.ts';
import type { Copies } from '../operations/copies.ts';
import { Contents } from '../plan/contents.ts';
import type { View } from '../read/view.ts';
import type { Certainty } from '../tree/certainty.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import { isMount } from '../tree/items.ts';
import type { Folder, Location } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { LinkState, Source } from '../types.ts';
import type { Pins } from './pins.ts';

const OF_FOLDER: Certainty = { answers: 'recently', placed: 'recently' };
/** Tucha makes thumbnails by path, from whatever file is there, so a file is confirmed on every request. */
const OF_FILE: Certainty = { answers: 'now', placed: 'recently' };

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'links' | 'credentials' | 'delegations'>;
  readonly tree: Tree;
  readonly view: View;
  readonly pins: Pins;
  readonly copies: Copies;
}

/** Resolves the gateway's public links to their files and folders. */
export class LinkTargets {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns a link's path, and why it has ended if it has, from the nodes alone. Tucha is not asked. */
  async recall({ target }: StoredLink): Promise<LinkState> {
    const { pins, state } = this.#parts;
    const [path] = await pins.pathsOf(target);
    if (path !== undefined) return { path };
    const lineage = await state.nodes.lineage(target.node);
    const removed = lineage.findLast(({ gone }) => gone);
    const isWhole = lineage[0]?.name === '/' && lineage[0].parent === undefined;
    return {
      path: isWhole ? pathOf(lineage) : target.path,
      ended: removed && !removed.replaced ? 'deleted' : 'replaced',
    };
  }

  async confirm(link: StoredLink): Promise<LinkState> {
    const { pins } = this.#parts;
    const { target } = link;
    const location = await pins.find(target, target.kind === 'file' ? OF_FILE : OF_FOLDER);
    if (!location || (target.members && !(await this.#adopt(link, location))))
      return { ...(await this.recall(link)), ...(location && { ended: 'replaced' }) };
    await pins.markLate(location);
    return { path: location.path };
  }

  /** Adds a marker to each folder that the account granted access to before markers were introduced. */
  async markGranted(): Promise<void> {
    const { client, state, pins } = this.#parts;
    const passwords = await state.credentials.listFor(client.email, 'app-password');
    for (const link of await state.links.ownedBy(client.email))
      if (link.target.members || (await pins.lacksMarker(link.target))) await this.confirm(link);
    for (const { node = '', since } of [...passwords, ...(await state.delegations.ownedBy(client.email))]) {
      const folder = (await pins.lacksMarker({ node, since })) && (await pins.find({ node, since }, OF_FOLDER));
      if (folder) await pins.markLate(folder);
    }
  }

  /** Returns a linked item as a source that another account can copy. The view's root must be the link's target. */
  async source(path: string): Promise<Source> {
    const { client, view, copies } = this.#parts;
    const contents = new Contents(client);
    const resource = await view.resolve(path, TO_CHANGE);
    const { item, entry } = resource;
    if (!item || !entry) throw accessEnded();
    const chunkFolder = chunkFolderOf(resource);
    const chunks = chunkFolder ? await copies.chunksBeside(resource, chunkFolder) : undefined;
    return {
      item,
      entry,
      chunks,
      itemsOf: async ({ home }) => (await contents.items(home)).filter((child) => !isMount(child)),
    };
  }

  /**
   * Checks once, by the stored child names, whether a link from before markers still points to the same folder. If not,
   * the link ends. Later checks use the marker.
   */
  async #adopt(link: StoredLink, location: Location): Promise<boolean> {
    const { tree, state } = this.#parts;
    const { members = [], ...target } = link.target;
    const { byName } = await tree.list(location as Folder, now());
    const isSame = members.length === 0 || byName.size === 0 || members.some((name) => byName.has(name));
    await state.links.update(link, (stored) => ({ ...stored, target: isSame ? target : { ...target, node: '' } }));
    return isSame;
  }
}
