import type { Delegation, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Invite } from '../../tucha/types.ts';
import { DriveError, NeedsOwner } from '../errors.ts';
import type { Recovery } from '../journal/recovery.ts';
import type { Remove } from '../operations/remove.ts';
import type { Carry } from '../operations/transfer.ts';
import { isWithin, nameOf, rebase } from '../paths.ts';
import type { View } from '../read/view.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import type { Mount } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Scope } from '../types.ts';
import type { Delegates } from './delegating.ts';
import type { Pins } from './pins.ts';

/** The owner's operations, used on a guest's behalf. They are rooted at the team folder, with no trash or versions. */
export interface AsOwner {
  readonly client: TuchaClient;
  readonly view: View;
  readonly pins: Pins;
  readonly recovery: Recovery;
  readonly remove: Remove;
  readonly transfer: Carry;
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'delegations' | 'shares' | 'journal' | 'cluster'>;
  readonly view: View;
  readonly shares: Shares;
  readonly delegates?: Delegates;
  readonly signInAs: (owner: TuchaClient, scope: Scope) => AsOwner;
}

/** Finds, for a guest, the owner's sign-in that may act in a team folder. */
export class TeamOwners {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Returns the owner's operations for a guest's mount. Throws `NeedsOwner` unless the guest's invitation is to a team
   * folder that is still the delegated folder.
   */
  async of(mount: Mount): Promise<AsOwner> {
    const { client, state, shares } = this.#parts;
    const invite = await this.assertMayWrite(mount);
    await state.cluster.catchUp();
    let refusal: DriveError = new NeedsOwner();
    for (const delegation of await state.delegations.ownedBy(invite.owner)) {
      const known = await shares.pathOf(invite);
      if (known ? known !== delegation.path : nameOf(delegation.path) !== invite.name) continue;
      const owner = await this.#open(delegation, mount);
      if (!owner) refusal = lapsed();
      // Finding the folder as the owner also resolves the invitation's path if unknown (`Shares.identifyIfAwaited`).
      const top = await owner?.pins.find(delegation, TO_CHANGE);
      if (!owner || top?.path !== delegation.path || (await shares.pathOf(invite)) !== top.path) continue;
      const me = (await owner.client.members(top.home)).find(({ email }) => email === client.email);
      if (me?.status !== 'accepted' || me.access !== 'read_write') continue;
      await owner.pins.markLate(top);
      return owner;
    }
    throw refusal;
  }

  /** Returns the guest's invitation, or throws if it no longer allows writing. Always asks Tucha, never a cache. */
  async assertMayWrite({ path, owner }: Mount): Promise<Invite> {
    const invite = (await this.#parts.client.invites()).find(({ home }) => home === path);
    if (invite?.owner !== owner || invite.access !== 'read_write')
      throw new DriveError('forbidden', 'You may no longer write in this shared folder.', { code: 'no-longer-writer' });
    return invite;
  }

  /**
   * Recovers the owner's unfinished operations at a guest's path. Changes made for guests are in the owner's journal,
   * and guests cannot wait for the owner's next request to recover them.
   */
  async settle(path: string, purpose: 'read' | 'change'): Promise<void> {
    const { client, state, view } = this.#parts;
    const accountPath = view.accountPath(path).normalize();
    for (const { owner, path: top, mount } of await state.shares.mountedBy(client.email)) {
      if (!mount || !isWithin(accountPath, mount.normalize())) continue;
      const delegation = (await state.delegations.ownedBy(owner)).find((one) => one.path === top);
      if (!delegation) continue;
      const { abandoned, elsewhere } = await state.journal.unfinished(owner);
      if (abandoned.length + elsewhere.length === 0) continue;
      const inside = rebase(accountPath, mount.normalize(), delegation.path);
      await (await this.#open(delegation, { path: mount }))?.recovery.settle([inside], purpose);
    }
  }

  async #open(delegation: Delegation, mount: Pick<Mount, 'path'>): Promise<AsOwner | undefined> {
    const { view, delegates, signInAs } = this.#parts;
    const owner = await delegates?.signIn(delegation);
    const { right, exempt, device } = view.scope;
    const isExempt = (path: string): boolean =>
      exempt?.(view.shownPath({ path: rebase(path, '/', mount.path) })) ?? false;
    const { path: root, node, since } = delegation;
    return owner && signInAs(owner, { root, pin: { node, since }, right, exempt: isExempt, device, delegated: true });
  }
}

function lapsed(): DriveError {
  return new DriveError(
    'forbidden',
    'The gateway can no longer act for the owner of this team folder. The owner must sign in to it once, with the account’s password.',
    { code: 'delegation-lapsed' },
  );
}
