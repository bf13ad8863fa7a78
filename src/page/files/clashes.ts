import type { EntryJson } from '../../web/wire.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import type { Submit } from '../ui/dialog.tsx';
import { ask } from '../ui/dialog.tsx';

type Arrival = Pick<EntryJson, 'name' | 'kind'>;

/** `replace` merges a folder into its namesake, and replaces a file. */
export type Policy = 'keep-both' | 'replace' | 'skip';

export interface Placement<Arriving> {
  readonly item: Arriving;
  readonly name: string;
  readonly overwrite: boolean;
}

/** The gateway takes both Unicode forms of a name for the same one. */
function keyOf(name: string): string {
  return name.normalize();
}

/** A name without its extension. A folder has none. */
export function stemOf({ name, kind }: Arrival): string {
  const dot = kind === 'file' ? name.lastIndexOf('.') : -1;
  return dot > 0 ? name.slice(0, dot) : name;
}

function numbered(arrival: Arrival, taken: ReadonlySet<string>): string {
  const stem = stemOf(arrival);
  for (let number = 2; ; number++) {
    const name = `${stem} (${number})${arrival.name.slice(stem.length)}`;
    if (!taken.has(keyOf(name))) return name;
  }
}

/** The name that each arrival gets. Two arrivals of one name are both kept, and so are a file and a folder. */
export function placeAll<Arriving extends Arrival>(
  arrivals: readonly Arriving[],
  present: readonly Arrival[],
  policy: Policy,
): Placement<Arriving>[] {
  const there = new Map(present.map(({ name, kind }) => [keyOf(name), kind]));
  const taken = new Set([...there.keys(), ...arrivals.map(({ name }) => keyOf(name))]);
  const seen = new Set<string>();
  return arrivals.flatMap((item) => {
    const key = keyOf(item.name);
    if (there.has(key) && policy === 'skip') return [];
    const isRenamed = seen.has(key) || (there.has(key) && (policy === 'keep-both' || there.get(key) !== item.kind));
    const name = isRenamed ? numbered(item, taken) : item.name;
    seen.add(key);
    taken.add(keyOf(name));
    return { item, name, overwrite: !isRenamed && there.has(key) };
  });
}

interface Asking {
  /** Gives what else replacing these names would do. */
  readonly ifReplaced?: (names: readonly string[]) => Promise<string[]>;
  /** Replacing is not offered. */
  readonly keepsBoth?: boolean;
  /** Enter merges folders. */
  readonly prefersMerge?: boolean;
}

/** Asks once what to do about the names that are taken. Nothing comes back if the user gives up. */
export async function placeAsking<Arriving extends Arrival>(
  arrivals: readonly Arriving[],
  present: readonly Arrival[],
  { ifReplaced, keepsBoth, prefersMerge }: Asking = {},
): Promise<Placement<Arriving>[]> {
  const kinds = new Map(present.map(({ name, kind }) => [keyOf(name), kind]));
  const clashes = arrivals.filter(({ name }) => kinds.has(keyOf(name)));
  const [first] = clashes;
  const kept = placeAll(arrivals, present, 'keep-both');
  if (!first) return kept;
  const canReplace = may.change && !keepsBoth && clashes.every(({ name, kind }) => kinds.get(keyOf(name)) === kind);
  const merges = canReplace && clashes.some(({ kind }) => kind === 'folder');
  const offers: Submit<Policy>[] = [{ label: t.keepBoth, work: () => 'keep-both' }];
  if (canReplace) offers.push({ label: merges ? t.merge : t.replace, work: () => 'replace' });
  if (merges && prefersMerge) offers.reverse();
  if (arrivals.length > clashes.length) offers.push({ label: t.skip, work: () => 'skip' });
  const sentences = [
    t.clashes(first.name, clashes.length - 1),
    t.keptAs(kept.find(({ item }) => item === first)?.name ?? ''),
    merges && t.foldersMerge,
    ...((canReplace && (await ifReplaced?.(clashes.map(({ name }) => name)))) || []),
  ];
  const policy = await ask(t.nameTaken, sentences, ...offers);
  return policy ? placeAll(arrivals, present, policy) : [];
}
