import type { NewNode } from '../../state/index.ts';
import type { Effect } from '../../state/types.ts';
import type { FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { assertNotBlocked, type Blocklist, contentOf } from '../basics/content.ts';
import { appendOnly } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notFound, reclaimed } from '../errors.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import type { PastContent } from '../past/content.ts';
import type { PastItem } from '../past/item.ts';
import type { Past } from '../past/reserved.ts';
import { restoredKey } from '../past/trash.ts';
import type { View } from '../read/view.ts';
import { TO_CHANGE, TO_MOVE_INTO } from '../tree/certainty.ts';
import { nodePlace } from '../tree/location.ts';
import type { Source } from '../types.ts';
import { arrivalEffects, earlierOutcome, outcomeAt } from './arrivals.ts';
import type { Claiming } from './claiming.ts';
import type { Copies } from './copies.ts';
import { folderKept } from './remove.ts';
import type { Rules } from './rules.ts';
import type { Carry } from './transfer.ts';

interface Parts {
  readonly account: string;
  readonly view: View;
  readonly past: Past;

  readonly pastContent: PastContent;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly copies: Copies;

  readonly blocklist: Blocklist;
}

/** Restores by hash, as Tucha's own call picks the oldest deletion and leaves a folder empty (T12). */
export function createRestore(parts: Parts): Carry {
  const { account, view, past, pastContent, claiming, rules, copies, blocklist } = parts;

  /** Builds the node tree for a restored item. Fills `held` with each folder's items, including chunk folders. */
  async function gather(found: PastItem, held: Map<FolderItem, readonly Item[]>, isMoved: boolean): Promise<NewNode> {
    const { item, chunks } = found;
    await pastContent.assertWhole(found);
    if (chunks) held.set(chunks.folder, chunks.items);
    const file = item?.type === 'file' ? item : undefined;
    const known = await found.former?.();
    // Ignore a former node with other content: another client's trash entry may be grouped with the gateway's deletion.
    const former = known?.id === undefined || known.hash === (file?.hash ?? '') ? known : undefined;
    const { modified = file?.mtime, created, properties } = former ?? {};
    const node = { id: isMoved ? former?.id : undefined, modified, created, properties };
    if (item?.type !== 'folder') return { ...node, content: contentOf(item as FileItem) };

    const members = [...((await found.children?.()) ?? [])];
    const chunkFolders = new Map(
      members.flatMap(({ chunks }) => (chunks ? [[chunks.folder.name, chunks.folder]] : [])),
    );
    held.set(item, [...chunkFolders.values(), ...members.flatMap((member) => member.item ?? [])]);
    const children: [string, NewNode][] = [];
    for (const member of members) children.push([member.entry.name, await gather(member, held, isMoved)]);
    return { ...node, children };
  }

  return async (request) => {
    const { kind, from, to, shallow, guard } = request;
    const found = await past.resolve(from, 'now');
    if (!found) {
      const earlier = await earlierOutcome(guard, await view.resolve(to, TO_CHANGE));
      if (earlier) return earlier;
      throw notFound();
    }
    const { item, deletion } = found;
    if (!item)
      throw new DriveError('forbidden', 'Choose what to restore inside this folder.', { code: 'choose-inside' });
    const isMoved = kind === 'move' && deletion !== undefined;
    if (isMoved && view.scope.right === 'append-only') throw appendOnly();
    if (item.type === 'file') assertNotBlocked(blocklist, found.entry);
    await guard.check?.(found.entry);
    const held = new Map<FolderItem, readonly Item[]>();
    const gathered = await gather(found, held, isMoved);
    const modified = request.modified ?? gathered.modified ?? found.entry.modified;
    const node = { ...gathered, modified, children: shallow ? gathered.children && [] : gathered.children };
    const entry = { ...found.entry, modified };
    const source: Source = { item, entry, chunks: found.chunks?.folder, itemsOf: (folder) => held.get(folder) ?? [] };

    return claiming(
      {
        path: to,
        certainty: TO_MOVE_INTO,
        chunkFolder: source.chunks?.name,
        operation: { kind: 'copy', repeat: guard.repeat, isTree: item.type === 'folder' },
      },
      async (mutation, target) => {
        const earlier = await earlierOutcome(guard, target);
        if (earlier) return earlier;
        await rules.assertMayReceive(target, entry, request, guard);
        const planner = await mutation.plan('makes-folders', (fresh) =>
          copies.plan(fresh, source, target, shallow).then(() => fresh),
        );
        const isOwnVersion = !deletion && entry.origin === target.entry?.path;
        const effects: Effect[] = [
          { do: 'put', place: nodePlace(target), node, as: 'restore', endsAccess: !isOwnVersion },
          ...arrivalEffects(target, entry),
        ];
        if (isMoved) effects.push({ do: 'restored', owner: account, entry: restoredKey(deletion) });
        const { steps, lostLinks } = planner;
        const isComplete = await mutation
          .run('copy', { steps, effects, lostLinks, discards: chunksToDiscard(target), repeat: guard.repeat })
          .catch((error: unknown) => {
            throw isRefusal(error, 'content_missing') ? reclaimed(error) : error;
          });
        if (!isComplete) throw folderKept();
        return outcomeAt(mutation, view, target, entry);
      },
    );
  };
}
