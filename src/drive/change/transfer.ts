import type { Effect } from '../../state/types.ts';
import { type Access, existing, type Found, find } from '../access.ts';
import { chunkFolderOf, chunksToDiscard } from '../chunks/discard.ts';
import { assertNotBlocked, holds } from '../content.ts';
import { DriveError, Stale } from '../errors.ts';
import { childOf, isWithin } from '../paths.ts';
import { type Listed, Planner } from '../plan/planner.ts';
import { attributePlace, lockPlace, properHome, type Spot } from '../tree/locate.ts';
import type { Guard, Outcome, Transfer } from '../types.ts';
import { write } from '../upload/write.ts';
import { assertStillPlaced, findNow } from './current.ts';
import { Mutation, touchParent } from './mutation.ts';
import { assertRemovable, folderKept, listedAt, remove } from './remove.ts';
import { copyChunks, folderBeside, liveSource, planCopy, type Source } from './source.ts';
import { arrivalEffects, assertMayReceive, outcomeAt } from './target.ts';

export interface TransferRequest extends Transfer {
  readonly kind: 'move' | 'copy';
  readonly from: string;
  readonly to: string;
  readonly guard: Guard;
}

export async function transfer(access: Access, request: TransferRequest): Promise<Outcome> {
  const { from, to } = request;
  const before = await findNow(access, from);
  if (before.entry && !before.spot.item) return transferLocal(access, before, request);
  const chunkFolder = chunkFolderOf(before);
  const work = async (mutation: Mutation): Promise<Outcome> => {
    const source = await findNow(access, from);
    if (chunkFolderOf(source) !== chunkFolder || (source.entry && !source.spot.item)) throw new Stale();
    const target = await findNow(access, to);
    await assertAllowed(access, source, target, request);
    return carry(access, mutation, source, target, request);
  };
  return Mutation.of(access, [from, to], work, chunkFolder);
}

async function assertAllowed(access: Access, source: Found, target: Found, request: TransferRequest): Promise<void> {
  const entry = existing(source);
  if (isWithin(target.spot.path, source.spot.path) || isWithin(source.spot.path, target.spot.path)) {
    throw new DriveError('forbidden', 'The source and the target are the same, or one is inside the other.');
  }
  await request.guard.check?.(entry);
  if (request.kind === 'move') await assertRemovable(access, source, request.guard);
  else if (entry.kind === 'file') assertNotBlocked(access.account, entry);
  await assertMayReceive(access, target, entry, request, request.guard);
}

async function carry(
  access: Access,
  mutation: Mutation,
  found: Found,
  target: Found,
  request: TransferRequest,
): Promise<Outcome> {
  const { account } = access;
  const { kind, shallow } = request;
  const entry = existing(found);
  if (entry.kind === 'folder' || entry.chunked) await mutation.holdShape('makes-folders');
  else if (kind === 'move' || target.entry?.kind === 'folder') await mutation.holdShape('needs-proof');
  const planner = new Planner(account);
  if (kind === 'move') await assertStillPlaced(access, target.spot, planner.survey);
  const source = (await liveSource(found, planner.survey)) as Source;
  const discards = chunksToDiscard(target);
  if (kind === 'copy') await planCopy(planner, source, target.spot, shallow);
  else discards.push(...(await planMove(planner, source, found, target.spot)));

  const outcome = outcomeAt(target, entry, request);
  const from = attributePlace(account, found.spot);
  const effects: Effect[] = [
    { do: kind, from, to: attributePlace(account, target.spot), shallow: kind === 'copy' && shallow },
    ...(await arrivalEffects(access, planner, from, target, outcome.entry)),
  ];
  // RFC 4918 §7.6: locks do not move with what they lock.
  if (kind === 'move')
    effects.push({ do: 'unlock', place: lockPlace(account, found.spot) }, ...touchParent(access, found.spot));
  const { steps, lostLinks } = planner;
  if (!(await mutation.run(kind, { steps, effects, discards, lostLinks }))) throw folderKept();
  return outcome;
}

/** Returns the chunk folders that the move may leave unused. */
async function planMove(planner: Planner, source: Source, found: Found, target: Spot): Promise<string[]> {
  const listed = listedAt(found.spot) as Listed;
  if (source.item.type === 'folder') await planner.assertNotSharedOut(source.item);
  if (target.mount) {
    // Tucha moves nothing into a share (T10).
    await planCopy(planner, source, target);
    await planner.remove(listed);
    return chunksToDiscard(found);
  }
  const leavesChunks = await moveChunks(planner, source, listed.folder, target);
  const replaced = listedAt(target);
  if (replaced?.item.weblink) planner.lostLinks.push(replaced.item.home);
  // The replacement is safe under its old name, and the journal brings the target back if it cannot be moved.
  if (replaced) await planner.remove(replaced);
  await planner.move(listed, properHome(target));
  return leavesChunks ? chunksToDiscard(found) : [];
}

/** True if they are copied, because another file has a share in them. */
async function moveChunks(planner: Planner, source: Source, folder: string, target: Spot): Promise<boolean> {
  const { item, chunks, itemsOf } = source;
  const targetFolder = target.parent?.home ?? '/';
  if (!chunks || item.type !== 'file' || folder === targetFolder) return false;
  const hasTwin = (await planner.survey.items(folder)).some((other) => other.home !== item.home && holds(other, item));
  const mustCopy = hasTwin || (await folderBeside(planner.survey, target, chunks.name)) !== undefined;
  if (mustCopy) await copyChunks(planner, chunks, itemsOf, target);
  else await planner.move({ item: chunks, folder }, childOf(targetFolder, chunks.name));
  return mustCopy;
}

/** A file in the database is written anew, as its new name may be one that belongs in Tucha. */
async function transferLocal(access: Access, source: Found, request: TransferRequest): Promise<Outcome> {
  const { account } = access;
  const { kind, from, to, overwrite, guard } = request;
  await assertAllowed(access, source, await find(access, to), request);
  const bytes = await account.state.attributes.localContent(attributePlace(account, source.spot));
  if (!bytes) throw new Stale();
  async function* body(): AsyncGenerator<Buffer> {
    yield bytes as Buffer;
  }
  const check: Guard['check'] = (current) => {
    if (current && !overwrite) throw new DriveError('exists', 'Something with that name is already there.');
  };
  const modified = request.modified ?? source.entry?.modified;
  const outcome = await write(access, to, { body, modified }, { tokens: guard.tokens, check });
  if (kind === 'move') await remove(access, from, { tokens: guard.tokens });
  return outcome;
}
