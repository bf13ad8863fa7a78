import type { EntryJson } from '../../wire.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { openDialog, type Submit } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';

type Arrival = Pick<EntryJson, 'name' | 'kind'>;
export type Policy = 'keep-both' | 'replace' | 'skip';

export interface Placement<Item> {
  readonly item: Item;
  readonly name: string;
  readonly overwrite: boolean;
}

/** The gateway takes both Unicode forms of a name for the same one. */
function keyOf(name: string): string {
  return name.normalize();
}

function freeName({ name, kind }: Arrival, taken: ReadonlySet<string>): string {
  const dot = kind === 'file' ? name.lastIndexOf('.') : -1;
  const [stem, extension] = dot > 0 ? [name.slice(0, dot), name.slice(dot)] : [name, ''];
  let number = 2;
  while (taken.has(keyOf(`${stem} (${number})${extension}`))) number++;
  return `${stem} (${number})${extension}`;
}

/** The name that each arrival gets. Two arrivals of one name are both kept, whatever the policy. */
export function place<Item extends Arrival>(
  arrivals: readonly Item[],
  present: readonly Arrival[],
  policy: Policy,
): Placement<Item>[] {
  const there = new Set(present.map(({ name }) => keyOf(name)));
  const taken = new Set([...there, ...arrivals.map(({ name }) => keyOf(name))]);
  const seen = new Set<string>();
  return arrivals.flatMap((item) => {
    const key = keyOf(item.name);
    if (there.has(key) && policy === 'skip') return [];
    const isRenamed = seen.has(key) || (there.has(key) && policy === 'keep-both');
    const name = isRenamed ? freeName(item, taken) : item.name;
    seen.add(key);
    taken.add(keyOf(name));
    return { item, name, overwrite: !isRenamed && there.has(key) };
  });
}

/**
 * Asks once what to do about the names that are taken. Nothing comes back if the user gives up.
 * Replacing a folder would remove all in it, so that is offered only where folders merge.
 */
export async function placeAsking<Item extends Arrival>(
  arrivals: readonly Item[],
  present: readonly Arrival[],
  { foldersMerge }: { readonly foldersMerge: boolean },
): Promise<Placement<Item>[]> {
  const kinds = new Map(present.map(({ name, kind }) => [keyOf(name), kind]));
  const clashes = arrivals.filter(({ name }) => kinds.has(keyOf(name)));
  const [first] = clashes;
  if (!first) return place(arrivals, present, 'keep-both');

  const canReplace =
    may.change &&
    clashes.every(({ name, kind }) => kinds.get(keyOf(name)) === kind && (kind === 'file' || foldersMerge));
  const merges = canReplace && clashes.some(({ kind }) => kind === 'folder');
  const offers: Submit<Policy>[] = [{ label: t.keepBoth, work: () => 'keep-both' }];
  if (canReplace) offers.push({ label: t.replace, work: () => 'replace' });
  if (arrivals.length > clashes.length) offers.push({ label: t.skip, work: () => 'skip' });
  const content = [h('p', {}, t.clashes(first.name, clashes.length - 1)), merges && h('p', {}, t.foldersMerge)];
  const policy = await openDialog(t.nameTaken, content, ...offers);
  return policy ? place(arrivals, present, policy) : [];
}
