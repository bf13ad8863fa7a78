import type { Item, Listing } from '../api/items.ts';
import type { Endpoint } from '../context.ts';

const isFolder = (item: Item): boolean => item.type === 'folder';

/** How often a call that gave this answer has gone through all of the account's nodes (T16). */
const SCANS: Readonly<Record<string, (answer: unknown) => number>> = {
  file: (answer) => Number(isFolder(answer as Item)),
  folder: (answer) => 2 + (answer as Listing).list.filter(isFolder).length,
  'file/add': () => 1,
  'file/move': () => 1,
  'file/remove': () => 1,
  'file/rename': () => 1,
  'folder/shared/links': () => 1,
  'user/space': () => 1,
};

export function countingScans(endpoints: Readonly<Record<string, Endpoint>>): Record<string, Endpoint> {
  const counting = Object.entries(endpoints).map(([name, endpoint]): [string, Endpoint] => [
    name,
    {
      ...endpoint,
      handle(call) {
        const answer: unknown = endpoint.handle(call);
        call.context.scans += SCANS[name]?.(answer) ?? 0;
        return answer;
      },
    },
  ]);
  return Object.fromEntries(counting);
}
