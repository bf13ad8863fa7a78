import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import { versionOf } from '../basics/content.ts';
import { DriveError, NeedsOwner, Stale } from '../errors.ts';
import type { Remove } from '../operations/remove.ts';
import type { Carry, TransferRequest } from '../operations/transfer.ts';
import { childOf, parentOf, rebase } from '../paths.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { TO_CHANGE, TO_READ } from '../tree/certainty.ts';
import type { Mount } from '../tree/location.ts';
import type { Guard, Outcome } from '../types.ts';
import type { AsOwner, TeamOwners } from './owners.ts';

interface Changes {
  readonly remove: Remove;
  readonly transfer: Carry;
}

interface Parts extends Changes {
  readonly account: string;
  readonly view: View;
  readonly owners: TeamOwners;

  readonly log: Logger;
}

/**
 * Wraps removals and transfers: each is tried with the guest's token, and done as the owner if it throws `NeedsOwner`.
 */
export function createTeamChanges(parts: Parts): Changes {
  const { account, view, owners, log } = parts;

  function orAsOwner<Result>(own: Promise<Result>, asOwner: () => Promise<Result>): Promise<Result> {
    return own.catch((error: unknown) => {
      if (!(error instanceof NeedsOwner)) throw error;
      return asOwner();
    });
  }

  function mountOf({ mount }: Resource): Mount {
    if (!mount) throw new Stale();
    return mount;
  }

  /**
   * Runs `work` as the owner. It gets the path within the team folder, and a guard that confirms the guest's right to
   * write once the claims are held.
   */
  async function asOwner<Result>(
    resource: Resource,
    guard: Guard,
    work: (owner: AsOwner, path: string, guard: Guard) => Promise<Result>,
  ): Promise<Result> {
    const mount = mountOf(resource);
    const owner = await owners.of(mount);
    const check: Guard['check'] = async (entry) => {
      await owners.assertMayWrite(mount);
      await guard.check?.(entry && { ...entry, path: view.shownPath(resource) });
    };
    try {
      return await work(owner, rebase(resource.path, mount.path, '/'), { ...guard, check });
    } catch (error) {
      if (!(error instanceof DriveError)) throw error;
      // The owner was signed out, so the guest must not be asked to sign in again.
      if (error.kind === 'signed-out')
        throw new DriveError('unavailable', 'The folder’s owner was signed out just now.');
      if (error.path === undefined) throw error;
      throw new DriveError(error.kind, error.message, { path: view.shownPath(resource) });
    }
  }

  async function removeAsOwner(path: string, guard: Guard, isRehearsal?: boolean): Promise<void> {
    await asOwner(await view.resolve(path, TO_READ), guard, async (owner, inside, confirming) => {
      await owner.remove(inside, confirming, isRehearsal);
      if (isRehearsal) return;
      const about = { user: owner.client.email, guest: account, path: owner.view.accountPath(inside) };
      log.info(about, 'removed for a guest');
    });
  }

  function moveAsOwner(source: Resource, target: Resource, request: TransferRequest): Promise<Outcome> {
    return asOwner(source, request.guard, async (owner, from, guard) => {
      const to = rebase(target.path, mountOf(source).path, '/');
      const { entry, created } = await owner.transfer({ ...request, kind: 'move', from, to, guard });

      const [path, newPath] = [from, to].map((inside) => owner.view.accountPath(inside));
      log.info({ user: owner.client.email, guest: account, path, to: newPath }, 'moved for a guest');
      return { entry: { ...entry, path: view.shownPath(target) }, created };
    });
  }

  /**
   * Copies to a temporary name and then moves that over the target, so the target stays until its replacement exists.
   */
  async function replaceByCopy(target: Resource, request: TransferRequest): Promise<Outcome> {
    await owners.of(mountOf(target));
    const draft = childOf(parentOf(request.to), `${randomBytes(8).toString('hex')}.tmp`);
    const guard = { tokens: request.guard.tokens };
    await parts.transfer({ ...request, to: draft, overwrite: false, guard: { ...request.guard, repeat: undefined } });
    try {
      return await moveAsOwner(await view.resolve(draft, TO_CHANGE), target, { ...request, guard });
    } catch (error) {
      if (!(error instanceof DriveError && error.kind === 'unavailable')) await remove(draft, guard).catch(() => {});
      throw error;
    }
  }

  async function contentAt(path: string): Promise<string> {
    const entry = existing(await view.resolve(path, TO_CHANGE));
    if (entry.kind === 'file') return versionOf(entry);
    const lines: string[] = [];
    for await (const below of await view.walk(path, 'now')) lines.push(`${versionOf(below)} ${below.path}`);
    return lines.sort().join('\0');
  }

  /**
   * Moves by copying and then removing, as no single token reaches both ends. A crash in between leaves both copies.
   */
  async function copyAndRemove(request: TransferRequest): Promise<Outcome> {
    // Rehearse the removal first: the copy may overwrite something, which a later refusal would not bring back.
    await remove(request.from, { tokens: request.guard.tokens }, true);
    const before = await contentAt(request.from);
    const outcome = await transfer({ ...request, kind: 'copy', guard: { ...request.guard, repeat: undefined } });
    const repeat = request.guard.repeat && { ...request.guard.repeat, created: outcome.created };
    const check = async (): Promise<void> => {
      if ((await contentAt(request.from)) !== before)
        throw new DriveError('conflict', 'It was changed while it was being moved, so it is now in both places.', {
          code: 'in-both-places',
        });
    };
    await remove(request.from, { tokens: request.guard.tokens, check, repeat }).catch((error: unknown) => {
      // A `Stale` error would make the caller retry the move, which would find the target taken.
      throw error instanceof Stale ? new DriveError(error.kind, error.message) : error;
    });
    return outcome;
  }

  const remove: Remove = (...args) => orAsOwner(parts.remove(...args), () => removeAsOwner(...args));

  const transfer: Carry = (request) =>
    orAsOwner(parts.transfer(request), async () => {
      const [source, target] = [await view.resolve(request.from, TO_READ), await view.resolve(request.to, TO_READ)];
      if (request.kind === 'copy') return replaceByCopy(target, request);
      const isWithinOne = source.mount !== undefined && source.mount.path === target.mount?.path;
      return isWithinOne ? moveAsOwner(source, target, request) : copyAndRemove(request);
    });

  return { remove, transfer };
}
