import type { Entry } from '../types.ts';
import { entriesIn } from './entries.ts';
import { locateChild, type Spot, type View } from './locate.ts';

/** Every entry below a folder, each folder before what it holds. */
export async function* walk(view: View, folder: Spot, root: string): AsyncGenerator<Entry> {
  const pending = [folder];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const entries = await entriesIn(view, next, root);
    yield* entries;
    for (const { name } of entries.filter((entry) => entry.kind === 'folder').reverse()) {
      pending.push(await locateChild(view, next, name));
    }
  }
}
