import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { mapLazily } from '../basics/series.ts';
import { notAFolder, notFound } from '../errors.ts';
import { namesOf, RESERVED_FOLDER } from '../paths.ts';
import type { Reader } from '../read/reader.ts';
import { type Age, earliest } from '../tree/certainty.ts';
import type { ChooseBytes, Entry, Reading, Series, TrashTotals } from '../types.ts';
import type { PastContent } from './content.ts';
import { type PastNode, pastEntry } from './node.ts';
import { type Parts as TrashParts, trashFolder, trashTotals } from './trash-folder.ts';
import { type Parts as VersionsParts, versionsFolder } from './versions-folder.ts';

interface Parts extends TrashParts, VersionsParts {
  readonly pastContent: PastContent;
  readonly reader: Reader;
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
    for (const name of namesOf(path).slice(1)) node = node && (await this.#childNamed(node, name));
    return node;
  }

  async list(path: string, age: Age): Promise<Series<Entry>> {
    return mapLazily(await childrenOf(await this.resolve(path, age)), (child) => child.entry);
  }

  async walk(path: string, age: Age): Promise<AsyncIterable<Entry>> {
    return below(await this.resolve(path, age));
  }

  trashTotals(): Promise<TrashTotals> {
    return trashTotals(this.#parts, earliest('recently', this.#parts.cacheMs));
  }

  async read(path: string, age: Age, choose?: ChooseBytes): Promise<Reading> {
    const { pastContent, reader, blocklist } = this.#parts;
    const node = await this.resolve(path, age);
    if (!node) throw notFound();
    const { entry } = node;
    if (entry.kind === 'folder') return { entry };
    assertNotBlocked(blocklist, entry);
    const choice = (await choose?.(entry)) ?? 'all';
    if (choice === 'nothing') return { entry };
    const range = choice === 'all' ? undefined : choice;
    return reader.watched(path, { entry, range, body: await pastContent.open(node, range) });
  }

  async #childNamed(node: PastNode, name: string): Promise<PastNode | undefined> {
    const spellings = [name.normalize(), this.#parts.view.alias?.(name).normalize()];
    const isWanted = (other: string): boolean => spellings.includes(other.normalize());
    if (node.child) return node.child(name, isWanted);
    const children = [...((await node.children?.()) ?? [])];
    return children.find(({ entry }) => entry.name === name) ?? children.find(({ entry }) => isWanted(entry.name));
  }
}

async function childrenOf(node: PastNode | undefined): Promise<Series<PastNode>> {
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
