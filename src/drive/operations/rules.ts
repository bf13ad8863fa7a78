import type { Actor, HistoryStore } from '../../state/index.ts';
import { assertNewName } from '../basics/names.ts';
import { appendOnly, assertMayWrite, isProtected } from '../basics/rights.ts';
import { DriveError, NeedsOwner, nameTaken } from '../errors.ts';
import { isWithin, nameOf, parentOf } from '../paths.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { type Location, lockPlace } from '../tree/location.ts';
import type { Entry, Guard, Transfer } from '../types.ts';
import type { BindingLocks } from './binding-locks.ts';
import { covers, isBelow, visiblePath } from './lock-reach.ts';
import { assertPathFits } from './path-limits.ts';

export const NO_GUARD: Guard = { tokens: [] };

/** Explorer and others set a file's times in a request of their own, right after its upload. */
const FINISHING_MS = 60_000;

interface Parts {
  /** Its account's locks are those that the request's tokens can open. */
  readonly actor: Actor;
  /** That account is a guest of the one that is signed in. */
  readonly isForGuest: boolean;
  readonly view: View;
  readonly history: HistoryStore;
  readonly bindingLocks: BindingLocks;
}

/** What a sign-in's rights, a share and the locks allow. Each method throws to refuse. */
export class Rules {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  assertWritable({ mount, shadowed }: Location): void {
    assertMayWrite(this.#parts.view.scope);
    // What others share with a team folder's owner is not the team's.
    if (mount && (!mount.writable || this.#parts.isForGuest))
      throw new DriveError('forbidden', 'This shared folder is read-only.', { code: 'share-read-only' });
    if (shadowed) {
      throw new DriveError(
        'forbidden',
        'This folder hides a shared folder of the same name. Unmount the share to change it.',
        { code: 'hides-share' },
      );
    }
  }

  /**
   * RFC 4918 §7: a change needs a token for each locked resource that it touches. Changing `content` touches
   * the location alone. Adding or removing its `name` also touches its folder, and all below it.
   */
  async assertUnlocked(location: Location, { tokens }: Guard, change: 'content' | 'name'): Promise<void> {
    const { actor, view, bindingLocks } = this.#parts;
    const { path } = lockPlace(location);
    const locks = await bindingLocks.in(
      location.owner,
      ({ place }) => isWithin(path, place.path) || isWithin(place.path, path),
    );
    if (locks.length === 0) return;
    const touched = new Set([path]);
    if (change === 'name') {
      touched.add(parentOf(path));
      for (const lock of locks) if (isBelow(lock.place.path, path)) touched.add(lock.place.path);
    }
    for (const resource of touched) {
      const inForce = locks.filter((lock) => covers(lock, resource));
      const isOpened = inForce.some((lock) => lock.holder === actor.account && tokens.includes(lock.token));
      if (inForce[0] && !isOpened) {
        const root = visiblePath(view.scope, location, inForce[0]);
        throw new DriveError('locked', `"${root}" is locked, probably because someone is editing it.`, { path: root });
      }
    }
  }

  /** An append-only sign-in may only finish what it is adding: alter what it has just stored, or fill its own empty file. */
  async assertMayAlter({ entry, node }: Resource, isToFill = true): Promise<void> {
    const { actor, view, history } = this.#parts;
    if (!entry || !isProtected(view.scope, entry.path)) return;
    const { by, time = 0 } = (node && (await history.change(node.owner, node.since))) ?? {};
    const isOwn = by?.account === actor.account && by.device === actor.device;
    const isUnfinished = (isToFill && entry.kind === 'file' && entry.size === 0) || Date.now() - time < FINISHING_MS;
    if (!isOwn || !isUnfinished) throw appendOnly();
  }

  /** For a name that is free. */
  async assertCreatable(location: Location, guard: Guard): Promise<void> {
    this.assertWritable(location);
    if (location.parent?.item?.type !== 'folder')
      throw new DriveError('no-parent', 'The folder that this would go in does not exist.', { code: 'no-parent' });
    assertNewName(nameOf(location.path));
    assertPathFits(location);
    await this.assertUnlocked(location, guard, 'name');
  }

  async assertMayPut(target: Resource, guard: Guard): Promise<void> {
    const { entry } = target;
    if (entry?.kind === 'folder')
      throw new DriveError('wrong-kind', 'That name is a folder. A file cannot replace it.', { code: 'is-a-folder' });
    this.assertWritable(target);
    // A repeated upload finds its own file, and its guard knows that.
    if (guard.repeat) await guard.check?.(entry);
    if (entry && entry.size > 0 && isProtected(this.#parts.view.scope, entry.path)) throw appendOnly();
    await this.assertMayAlter(target);
    await guard.check?.(entry);
    await (entry ? this.assertUnlocked(target, guard, 'content') : this.assertCreatable(target, guard));
  }

  /** For the target of a move or copy. */
  async assertMayReceive(target: Resource, source: Entry, { overwrite }: Transfer, guard: Guard): Promise<void> {
    const { entry } = target;
    if (!entry) return this.assertCreatable(target, guard);
    if (!overwrite) throw nameTaken();
    const fillsEmptyFile = entry.kind === 'file' && entry.size === 0 && source.kind === 'file';
    if (!fillsEmptyFile) return this.#assertReplaceable(target, guard);
    this.assertWritable(target);
    await this.assertMayAlter(target);
    await this.assertUnlocked(target, guard, 'name');
  }

  /** For taking something away from its name, by a removal or a move. Ask this last: the owner may yet do it. */
  async assertRemovable(resource: Resource, guard: Guard): Promise<void> {
    await this.#assertReplaceable(resource, guard);
    // The top of a share is refused by the planner, with a better reason.
    if (resource.item && resource.parent?.mount) throw new NeedsOwner();
  }

  async #assertReplaceable(resource: Resource, guard: Guard): Promise<void> {
    const { view } = this.#parts;
    const { path, kind } = existing(resource);
    if (path === '/')
      throw new DriveError('forbidden', 'The top folder cannot be moved, replaced or removed.', { code: 'top-folder' });
    this.assertWritable(resource);
    if (isProtected(view.scope, path)) throw appendOnly();
    if (kind === 'folder' && view.scope.right === 'append-only') {
      for await (const below of await view.walk(path, 'now'))
        if (isProtected(view.scope, below.path)) throw appendOnly();
    }
    await this.assertUnlocked(resource, guard, 'name');
  }
}
