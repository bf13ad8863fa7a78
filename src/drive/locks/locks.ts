import { randomUUID } from 'node:crypto';
import type { StoredLock } from '../../state/types.ts';
import { type Access, accountPath, assertWritable, describe, type Found, find, viewOf } from '../access.ts';
import { Mutation, NO_GUARD } from '../change/mutation.ts';
import { DriveError, isDriveError } from '../errors.ts';
import { childOf, namesOf } from '../paths.ts';
import { Survey } from '../plan/survey.ts';
import { confirm, locate, lockPlace, type Spot } from '../tree/locate.ts';
import type { Guard, Lock, LockRequest, Outcome } from '../types.ts';
import { createEmptyFile } from '../upload/commit.ts';
import { covers, isBelow, locksNear, visiblePath } from './rules.ts';

export const MOST_LOCKS_PER_ACCOUNT = 1000;
const MOST_FOLDERS_EXAMINED = 200;

export async function locksAt(access: Access, path: string, withBelow: boolean): Promise<Lock[]> {
  const spot = await locate(viewOf(access), accountPath(access, path));
  const locks = await locksNear(access, spot);
  const at = lockPlace(access.account, spot).path;
  return locks
    .filter((lock) => covers(lock, at) || (withBelow && isBelow(lock.place.path, at)))
    .map((lock) => toLock(access, spot, lock));
}

export async function acquireLock(
  access: Access,
  path: string,
  request: LockRequest,
  guard: Guard = NO_GUARD,
): Promise<Outcome & { lock: Lock }> {
  const { account } = access;
  const { deep, shared, ownerXml, seconds } = request;
  async function lockFound(mutation: Mutation, found: Found): Promise<Outcome & { lock: Lock }> {
    const { spot } = found;
    assertWritable(access, spot);
    await guard.check?.(found.entry);
    await tellGuests(access, spot, deep);
    await assertNoClash(access, spot, request);
    if ((await account.state.locks.countHeldBy(account.email, Date.now())) >= MOST_LOCKS_PER_ACCOUNT) {
      throw new DriveError(
        'no-space',
        `An account may hold at most ${MOST_LOCKS_PER_ACCOUNT} locks. Close some files.`,
      );
    }
    // RFC 4918 §7.3: locking a name that is free makes an empty file.
    const entry = found.entry ?? (await createEmptyFile(access, mutation, found, guard));
    const lock: StoredLock = {
      token: `opaquelocktoken:${randomUUID()}`,
      place: lockPlace(account, spot),
      holder: account.email,
      deep,
      shared,
      ownerXml,
      expires: Date.now() + seconds * 1000,
    };
    await account.state.locks.save(lock);
    return { entry, created: !found.entry, lock: toLock(access, spot, lock) };
  }
  return Mutation.of(access, [path], async (mutation) => {
    const { spot } = await find(access, path);
    const current = async (): Promise<Found> => describe(access, await confirm(viewOf(access), spot));
    return lockFound(mutation, await current()).catch(async (error: unknown) => {
      if (!isDriveError(error, 'exists')) throw error;
      return lockFound(mutation, await current());
    });
  });
}

export async function refreshLock(
  access: Access,
  path: string,
  tokens: readonly string[],
  seconds: number,
): Promise<Lock> {
  const [spot, lock] = await heldLock(access, path, tokens);
  const renewed = { ...lock, expires: Date.now() + seconds * 1000 };
  await access.account.state.locks.save(renewed);
  return toLock(access, spot, renewed);
}

export async function releaseLock(access: Access, path: string, token: string): Promise<void> {
  const [, lock] = await heldLock(access, path, [token]);
  await access.account.state.locks.remove(lock);
}

async function heldLock(access: Access, path: string, tokens: readonly string[]): Promise<[Spot, StoredLock]> {
  const spot = await locate(viewOf(access), accountPath(access, path));
  assertWritable(access, spot);
  const at = lockPlace(access.account, spot).path;
  const lock = (await locksNear(access, spot)).find(
    (candidate) => covers(candidate, at) && tokens.includes(candidate.token),
  );
  if (!lock) throw new DriveError('no-such-lock', 'That token names no lock on this path. The lock may have expired.');
  if (lock.holder !== access.account.email) throw new DriveError('forbidden', 'That lock belongs to another account.');
  const levelsUp = namesOf(at).length - namesOf(lock.place.path).length;
  if (levelsUp > namesOf(path).length)
    throw new DriveError('forbidden', 'That lock is on a folder above what this sign-in reaches.');
  return [spot, lock];
}

async function assertNoClash(access: Access, spot: Spot, { deep, shared }: LockRequest): Promise<void> {
  const at = lockPlace(access.account, spot).path;
  const clash = (await locksNear(access, spot)).find(
    (lock) => !(shared && lock.shared) && (covers(lock, at) || (deep && isBelow(lock.place.path, at))),
  );
  if (!clash) return;
  const root = visiblePath(access, spot, clash);
  throw new DriveError('lock-conflict', `"${root}" is already locked, probably because someone is editing it.`, {
    path: root,
  });
}

/** A lock must hold for guests too, so find each share that it is in, or that is in it. */
async function tellGuests({ account }: Access, spot: Spot, deep: boolean): Promise<void> {
  if (spot.mount) return;
  const folders: { path: string; home: string }[] = [];
  if (deep && spot.item?.type === 'folder') {
    const survey = new Survey(account.client);
    folders.push(spot);
    for (const { path, home } of folders) {
      if (folders.length >= MOST_FOLDERS_EXAMINED) break;
      for (const child of await survey.folders(home)) {
        if (!child.mount) folders.push({ path: childOf(path, child.name), home: child.home });
      }
    }
  }
  for (let above: Spot | undefined = spot; above; above = above.parent) {
    if (above.item?.type === 'folder' && !folders.includes(above)) folders.push(above);
  }
  for (const { path, home } of folders) if (path !== '/') await account.shares.examine(account, path, home);
}

function toLock(access: Access, spot: Spot, lock: StoredLock): Lock {
  const { token, deep, shared, ownerXml, expires } = lock;
  const mine = lock.holder === access.account.email;
  return { token, path: visiblePath(access, spot, lock), deep, shared, ownerXml, expires, mine };
}
