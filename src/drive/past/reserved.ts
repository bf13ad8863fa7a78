import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { mapLazily } from '../basics/series.ts';
import { notAFolder, notFound } from '../errors.ts';
import { namesOf, RESERVED_FOLDER } from '../paths.ts';
import { bareEntry } from '../read/entries.ts';
import type { Reader } from '../read/reader.ts';
import { type Age, earliest } from '../tree/certainty.ts';
import type { ChooseBytes, Entry, Reading, Series, TrashTotals } from '../types.ts';
import type { PastContent } from './content.ts';
import type { PastItem } from './item.ts';
import { type Parts as PastParts, pastFolder } from './past-folder.ts';
import { type Parts as TrashParts, trashFolder, trashTotals } from './trash-folder.ts';
import { type Parts as VersionsParts, versionsFolder } from './versions-folder.ts';

interface Parts extends Omit<TrashParts & VersionsParts & PastParts, 'state'> {
  readonly state: TrashParts['state'] & VersionsParts['state'];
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

  async resolve(path: string, age: Age): Promise<PastItem | undefined> {
    const { state, cacheMs } = this.#parts;
    const since = earliest(age, cacheMs);
    const folders = [
      trashFolder(this.#parts, age, since),
      versionsFolder(this.#parts, age, since, state.installed),
      pastFolder(this.#parts, since),
    ];
    let found: PastItem | undefined = {
      entry: bareEntry(RESERVED_FOLDER, state.installed),
      children: async () => folders,
    };
    for (const name of namesOf(path).slice(1)) found = found && (await this.#childNamed(found, name));
    return found;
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
    const found = await this.resolve(path, age);
    if (!found) throw notFound();
    const { entry } = found;
    if (entry.kind === 'folder') return { entry };
    assertNotBlocked(blocklist, entry);
    const choice = (await choose?.(entry)) ?? 'all';
    if (choice === 'nothing') return { entry };
    const range = choice === 'all' ? undefined : choice;
    return reader.watched(path, { entry, range, body: await pastContent.open(found, range) });
  }

  async #childNamed(found: PastItem, name: string): Promise<PastItem | undefined> {
    const spellings = [name.normalize(), this.#parts.view.alias?.(name).normalize()];
    const isWanted = (other: string): boolean => spellings.includes(other.normalize());
    if (found.child) return found.child(name, isWanted);
    const children = [...((await found.children?.()) ?? [])];
    return children.find(({ entry }) => entry.name === name) ?? children.find(({ entry }) => isWanted(entry.name));
  }
}

async function childrenOf(found: PastItem | undefined): Promise<Series<PastItem>> {
  if (!found) throw notFound();
  if (!found.children) throw notAFolder();
  return found.children();
}

async function* below(found: PastItem | undefined): AsyncGenerator<Entry> {
  for (const child of await childrenOf(found)) {
    yield child.entry;
    if (child.children) yield* below(child);
  }
}
