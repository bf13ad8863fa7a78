import type { Effect } from '../../state/types.ts';
import type { FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { type Access, appendOnly, notFound, viewOf } from '../access.ts';
import type { Account } from '../account.ts';
import { assertStillPlaced, findNow } from '../change/current.ts';
import { Mutation } from '../change/mutation.ts';
import { folderKept } from '../change/remove.ts';
import { planCopy } from '../change/source.ts';
import { arrivalEffects, assertMayReceive, outcomeAt } from '../change/target.ts';
import type { TransferRequest } from '../change/transfer.ts';
import { chunksToDiscard } from '../chunks/discard.ts';
import { areChunksOf, mayBeManifest } from '../chunks/manifest.ts';
import { withStaging } from '../chunks/staging.ts';
import { assertNotBlocked, contentOf, nowInSeconds } from '../content.ts';
import { DriveError } from '../errors.ts';
import { Planner } from '../plan/planner.ts';
import { attributePlace, freshView } from '../tree/locate.ts';
import type { Outcome } from '../types.ts';
import type { PastNode } from './node.ts';
import { findPast } from './reserved.ts';
import { restoredMark } from './trash.ts';

/** Restores by hash, as Tucha's own call picks the oldest deletion and leaves a folder empty (T12). */
export async function restore(access: Access, request: TransferRequest): Promise<Outcome> {
  const { account } = access;
  const { kind, from, to, shallow, guard } = request;
  const node = await findPast(access, freshView(viewOf(access)), from);
  if (!node) throw notFound();
  const { item, deletion } = node;
  if (!item) throw new DriveError('forbidden', 'Choose what to restore inside this folder.');
  const mark = kind === 'move' && deletion ? restoredMark(account, deletion) : undefined;
  if (mark && access.scope.right === 'append-only') throw appendOnly();
  if (item.type === 'file') assertNotBlocked(account, node.entry);
  await guard.check?.(node.entry);
  const entry = item.type === 'file' ? { ...node.entry, modified: item.mtime } : node.entry;
  const contents = new Map<FolderItem, readonly Item[]>();
  await gather(account, node, contents);

  const work = async (mutation: Mutation): Promise<Outcome> => {
    const target = await findNow(access, to);
    await assertMayReceive(access, target, entry, request, guard);
    await mutation.holdShape('makes-folders');
    const planner = new Planner(account);
    await assertStillPlaced(access, target.spot, planner.survey);
    const source = {
      item,
      entry,
      chunks: node.chunks?.folder,
      itemsOf: (folder: FolderItem) => contents.get(folder) ?? [],
    };
    await planCopy(planner, source, target.spot, shallow);
    const outcome = outcomeAt(target, entry, request);
    const effects: Effect[] = [
      { do: 'drop', place: attributePlace(account, target.spot) },
      ...(await arrivalEffects(access, planner, undefined, target, outcome.entry)),
    ];
    if (mark) effects.push({ do: 'set', place: mark, attributes: { modified: nowInSeconds() } });
    const { steps, lostLinks } = planner;
    if (!(await mutation.run('copy', { steps, effects, lostLinks, discards: chunksToDiscard(target) })))
      throw folderKept();
    return outcome;
  };
  return Mutation.of(access, [to], work, node.chunks?.folder.name);
}

/** Notes what each folder of a deleted tree held, the chunks of its chunked files included. */
async function gather(account: Account, node: PastNode, contents: Map<FolderItem, readonly Item[]>): Promise<void> {
  const { item, chunks } = node;
  if (item && chunks) {
    if (!areChunksOf(item, chunks.whole, chunks.items)) throw chunksGone(node);
    contents.set(chunks.folder, chunks.items);
  } else if (item && mayBeManifest(item) && (await readsAsManifest(account, item))) throw chunksGone(node);
  if (item?.type !== 'folder') return;
  const children = (await node.children?.()) ?? [];
  for (const child of children) await gather(account, child, contents);
  const chunkFolders = new Map(children.flatMap(({ chunks }) => (chunks ? [[chunks.folder.name, chunks.folder]] : [])));
  contents.set(item, [...chunkFolders.values(), ...children.flatMap((child) => child.item ?? [])]);
}

/** Only its text tells a manifest from an ordinary file, and only what has a name can be read. */
function readsAsManifest(account: Account, file: FileItem): Promise<boolean> {
  return withStaging(account, async (staging) => {
    const home = `${staging.home}/read`;
    await staging.run({ do: 'add-file', home, content: contentOf(file) });
    return (await account.manifests.read(account, { ...file, home })) !== undefined;
  });
}

function chunksGone({ entry }: PastNode): DriveError {
  return new DriveError(
    'damaged',
    `"${entry.name}" cannot be restored, as its chunks are neither in the trash nor where it was.`,
  );
}
