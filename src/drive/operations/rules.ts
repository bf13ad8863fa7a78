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
  /** Who makes the change. The request's tokens open only the locks of this actor's account. */
  readonly actor: Actor;
  /** The actor is a team folder's guest, and the gateway is signed in as the folder's owner. */
  readonly isForGuest: boolean;
  readonly view: View;
  readonly history: HistoryStore;
  readonly bindingLocks: BindingLocks;
}

/** Checks a change against the sign-in's rights, the share's access and the locks. Each method throws to refuse. */
export class Rules {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  assertWritable({ mount, shadowed }: Location): void {
    assertMayWrite(this.#parts.view.scope);
    // A team folder's guest may not write in the shares that the owner has mounted from others.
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

  /**
   * An append-only sign-in may alter only its own files: those that it stored within `FINISHING_MS`, and, with
   * `isToFill`, those that are still empty.
   */
  async assertMayAlter({ entry, node }: Resource, isToFill = true): Promise<void> {
    const { actor, view, history } = this.#parts;
    if (!entry || !isProtected(view.scope, entry.path)) return;
    const { by, time = 0 } = (node && (await history.change(node.owner, node.since))) ?? {};
    const isOwn = by?.account === actor.account && by.device === actor.device;
    const isUnfinished = (isToFill && entry.kind === 'file' && entry.size === 0) || Date.now() - time < FINISHING_MS;
    if (!isOwn || !isUnfinished) throw appendOnly();
  }

  /** Checks that an item may be created at a location whose name is free. */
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
    // Run the guard first for a possible repeat: the upload may find its own file, which only the guard can recognise.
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

  /**
   * Checks that an item may be removed or moved away. Call this after all other checks, because `NeedsOwner` makes the
   * caller retry as the owner.
   */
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
