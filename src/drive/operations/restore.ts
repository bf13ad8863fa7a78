import type { Effect } from '../../state/types.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { appendOnly } from '../basics/rights.ts';
import { DriveError, notFound } from '../errors.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import type { PastContent } from '../past/content.ts';
import type { PastNode } from '../past/node.ts';
import type { Past } from '../past/reserved.ts';
import type { Trash } from '../past/trash.ts';
import type { View } from '../read/view.ts';
import { TO_MOVE_INTO } from '../tree/certainty.ts';
import { attributePlace } from '../tree/node.ts';
import type { Source } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { Copies } from './copies.ts';
import { arrivalEffects, outcomeAt } from './effects.ts';
import type { LinkEffects } from './link-effects.ts';
import { folderKept } from './remove.ts';
import type { Rules } from './rules.ts';
import type { Carry } from './transfer.ts';

interface Parts {
  readonly view: View;
  readonly past: Past;
  readonly trash: Trash;
  readonly pastContent: PastContent;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly copies: Copies;
  readonly linkEffects: LinkEffects;
  readonly blocklist: Blocklist;
}

/** Restores by hash, as Tucha's own call picks the oldest deletion and leaves a folder empty (T12). */
export function createRestore(parts: Parts): Carry {
  const { view, past, trash, pastContent, claiming, rules, copies, linkEffects, blocklist } = parts;

  /** Notes what each folder of a deleted tree held, the chunks of its chunked files included. */
  async function gather(node: PastNode, held: Map<FolderItem, readonly Item[]>): Promise<void> {
    const { item, chunks } = node;
    await pastContent.assertWhole(node);
    if (chunks) held.set(chunks.folder, chunks.items);
    if (item?.type !== 'folder') return;
    const children = [...((await node.children?.()) ?? [])];
    for (const child of children) await gather(child, held);
    const chunkFolders = new Map(
      children.flatMap(({ chunks }) => (chunks ? [[chunks.folder.name, chunks.folder]] : [])),
    );
    held.set(item, [...chunkFolders.values(), ...children.flatMap((child) => child.item ?? [])]);
  }

  return async (request) => {
    const { kind, from, to, shallow, guard } = request;
    const node = await past.resolve(from, 'now');
    if (!node) throw notFound();
    const { item, deletion } = node;
    if (!item) throw new DriveError('forbidden', 'Choose what to restore inside this folder.');
    const mark = kind === 'move' && deletion ? trash.markOf(deletion) : undefined;
    if (mark && view.scope.right === 'append-only') throw appendOnly();
    if (item.type === 'file') assertNotBlocked(blocklist, node.entry);
    await guard.check?.(node.entry);
    const entry = item.type === 'file' ? { ...node.entry, modified: item.mtime } : node.entry;
    const held = new Map<FolderItem, readonly Item[]>();
    await gather(node, held);
    const source: Source = { item, entry, chunks: node.chunks?.folder, itemsOf: (folder) => held.get(folder) ?? [] };

    return claiming(
      { path: to, certainty: TO_MOVE_INTO, chunkFolder: source.chunks?.name },
      async (mutation, target) => {
        await rules.assertMayReceive(target, entry, request, guard);
        const planner = await mutation.plan('makes-folders', (fresh) =>
          copies.plan(fresh, source, target, shallow).then(() => fresh),
        );
        const outcome = outcomeAt(target, view.shownPath(target), entry, request);
        const isOwnVersion = !deletion && entry.kind === 'file' && entry.origin === target.entry?.path;
        const effects: Effect[] = [
          { do: 'drop', place: attributePlace(target) },
          ...(await arrivalEffects(planner, target, outcome.entry, request)),
          ...(await (isOwnVersion ? linkEffects.ofSave(target, entry) : linkEffects.ofArrival(target))),
        ];
        if (mark) effects.push({ do: 'set', place: mark, attributes: { modified: nowInSeconds() } });
        const { steps, lostLinks } = planner;
        if (!(await mutation.run('copy', { steps, effects, lostLinks, discards: chunksToDiscard(target) })))
          throw folderKept();
        return outcome;
      },
    );
  };
}
