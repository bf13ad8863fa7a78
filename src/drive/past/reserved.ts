import { inlineBytes } from '../../tucha/index.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { DriveError, notAFolder, notFound } from '../errors.ts';
import { namesOf, RESERVED_FOLDER } from '../paths.ts';
import { bodyOf } from '../read/downloads.ts';
import { type Age, earliest } from '../tree/certainty.ts';
import type { ChooseBytes, Entry, Reading } from '../types.ts';
import { type PastNode, pastEntry } from './node.ts';
import { type Parts as TrashParts, trashFolder } from './trash-folder.ts';
import { type Parts as VersionsParts, versionsFolder } from './versions-folder.ts';

interface Parts extends TrashParts, VersionsParts {
  readonly blocklist: Blocklist;
  readonly cacheMs: number;
}

/** `/.tucha`, as one sign-in sees it. */
export class Past {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async resolve(path: string, age: Age): Promise<PastNode | undefined> {
    const { state, cacheMs } = this.#parts;
    const since = earliest(age, cacheMs);
    const folders = [trashFolder(this.#parts, age, since), versionsFolder(this.#parts, age, since, state.installed)];
    let node: PastNode | undefined = {
      entry: pastEntry(RESERVED_FOLDER, state.installed),
      children: async () => folders,
    };
    for (const name of namesOf(path).slice(1))
      node = node && (await (node.child?.(name) ?? this.#childNamed(node, name)));
    return node;
  }

  async list(path: string, age: Age): Promise<readonly Entry[]> {
    return (await childrenOf(await this.resolve(path, age))).map((child) => child.entry);
  }

  async walk(path: string, age: Age): Promise<AsyncIterable<Entry>> {
    return below(await this.resolve(path, age));
  }

  /** Tucha serves only what has a live name, and taking such a name away again would litter the trash. */
  async read(path: string, age: Age, choose?: ChooseBytes): Promise<Reading> {
    const { entry } = (await this.resolve(path, age)) ?? {};
    if (!entry) throw notFound();
    const choice = entry.kind === 'folder' ? 'nothing' : ((await choose?.(entry)) ?? 'all');
    if (choice === 'nothing') return { entry };
    assertNotBlocked(this.#parts.blocklist, entry);
    const bytes = inlineBytes(entry);
    if (!bytes) {
      throw new DriveError(
        'forbidden',
        'Tucha cannot open a deleted file or an old version. Restore it first: move or copy it to one of your folders.',
      );
    }
    const range = choice === 'all' ? undefined : choice;
    return { entry, range, body: bodyOf(bytes, range) };
  }

  async #childNamed(node: PastNode, name: string): Promise<PastNode | undefined> {
    const children = (await node.children?.()) ?? [];
    const spellings = [name.normalize(), this.#parts.view.alias?.(name).normalize()];
    return (
      children.find(({ entry }) => entry.name === name) ??
      children.find(({ entry }) => spellings.includes(entry.name.normalize()))
    );
  }
}

async function childrenOf(node: PastNode | undefined): Promise<readonly PastNode[]> {
  if (!node) throw notFound();
  if (!node.children) throw notAFolder();
  return node.children();
}

async function* below(node: PastNode | undefined): AsyncGenerator<Entry> {
  for (const child of await childrenOf(node)) {
    yield child.entry;
    if (child.children) yield* below(child);
  }
}
