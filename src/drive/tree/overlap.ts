import type { Item } from '../../tucha/types.ts';
import { childOf, isWithin, nameOf } from '../paths.ts';
import type { Change, News } from './news.ts';

/** What the gateways write to a folder while it is being listed. The pages may show it, miss it, or show half of it. */
export class Overlap {
  readonly end: () => void;
  readonly #folder: string;
  readonly #items = new Map<string, Item | undefined>();
  /** Homes that must be asked about. */
  readonly #unsure = new Set<string>();
  #hasDoubt = false;
  #isVoid = false;

  constructor(news: News, account: string, folder: string, owner: string) {
    this.#folder = folder;
    this.end = news.listen((report) => {
      if (!report) this.#isVoid = true;
      else if (report.writer === account) for (const change of report.changes) this.#hear(change);
      // Another member of a share has other paths for its folders, so any name that it wrote may be in this one.
      else if (report.owners.includes(owner)) {
        for (const change of report.changes)
          if ('folder' in change) this.#unsure.add(childOf(folder, nameOf(change.home)));
      }
    });
  }

  /** What brings the pages up to date. Undefined if they cannot be used. */
  async changes(stat: (home: string) => Promise<Item | undefined>): Promise<Change[] | undefined> {
    const folder = this.#folder;
    for (const home of [...this.#unsure]) {
      const item = await stat(home);
      if (this.#unsure.delete(home)) this.#items.set(home, item);
    }
    if (this.#isVoid) return undefined;
    const changes = [...this.#items].map(([home, item]): Change => ({ is: 'item', folder, home, item }));
    return this.#hasDoubt ? [...changes, { is: 'doubt', folder, home: folder }] : changes;
  }

  #hear(change: Change): void {
    if (!('folder' in change)) {
      this.#isVoid ||= isWithin(this.#folder, change.home);
    } else if (change.folder === this.#folder && change.is === 'item') {
      this.#items.set(change.home, change.item);
      this.#unsure.delete(change.home);
    } else if (change.folder === this.#folder) {
      this.#hasDoubt = true;
      this.#unsure.add(change.home);
    }
  }
}
