import type { Delegation, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Invite } from '../../tucha/types.ts';
import { DriveError, NeedsOwner } from '../errors.ts';
import type { Recovery } from '../journal/recovery.ts';
import { nameOf, rebase } from '../paths.ts';
import type { View } from '../read/view.ts';
import { REMEMBERED, TO_CHANGE } from '../tree/certainty.ts';
import type { Mount } from '../tree/node.ts';
import type { Shares } from '../tree/shares.ts';
import type { Scope } from '../types.ts';
import type { Delegates } from './delegating.ts';
import type { Remove } from './remove.ts';
import type { Carry } from './transfer.ts';

/** The owner's own parts, at work for a guest. Their root is the team folder, and they know no trash or versions. */
export interface Deputy {
  readonly client: TuchaClient;
  readonly view: View;
  readonly recovery: Recovery;
  readonly remove: Remove;
  readonly transfer: Carry;
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'delegations' | 'journal' | 'cluster'>;
  readonly view: View;
  readonly shares: Shares;
  readonly delegates?: Delegates;
  readonly newDeputy: (owner: TuchaClient, scope: Scope) => Deputy;
}

/** Finds, for a guest, the owner's sign-in that may act in a share. */
export class Deputies {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** A guest is told the folder's name but not its path (T10), so both sides of Tucha must agree on the share. */
  async in(mount: Mount): Promise<Deputy> {
    const { client, state, shares } = this.#parts;
    const { owner, name } = await this.assertMayWrite(mount);
    await state.cluster.catchUp();
    let refusal: DriveError = new NeedsOwner();
    for (const delegation of await state.delegations.ownedBy(owner)) {
      if (nameOf(delegation.path) !== name) continue;
      const deputy = await this.#open(delegation, mount);
      if (!deputy) refusal = lapsed();
      const top = await deputy?.view.resolve('/', TO_CHANGE);
      if (!deputy || top?.item?.type !== 'folder' || top.mount || nameOf(top.home) !== name) continue;
      const me = (await deputy.client.members(top.home)).find(({ email }) => email === client.email);
      if (me?.status !== 'accepted' || me.access !== 'read_write') continue;
      await shares.examine(deputy.client, top.path, top.home);
      return deputy;
    }
    throw refusal;
  }

  /** Asks Tucha, and no cache. */
  async assertMayWrite({ path, owner }: Mount): Promise<Invite> {
    const invites = await this.#parts.client.invites();
    const invite = invites.find(({ home }) => home === path);
    if (invite?.owner !== owner || invite.access !== 'read_write')
      throw new DriveError('forbidden', 'You may no longer write in this shared folder.');
    if (invites.some((other) => other !== invite && other.owner === owner && other.name === invite.name)) {
      throw new DriveError(
        'forbidden',
        'Its owner shares two folders of this name with you, which Tucha does not tell apart. Decline one, and you can delete, move and rename in a team folder.',
      );
    }
    return invite;
  }

  /** A change for a guest is in the owner's journal. If it broke off, the guests cannot wait for the owner. */
  async settle(path: string, purpose: 'read' | 'change'): Promise<void> {
    const { client, state, view } = this.#parts;
    const near = await state.delegations.nearGuest(client.email);
    if (near.length === 0) return;
    const { mount, path: found } = await view.resolve(path, REMEMBERED);
    const delegation = near.find(({ owner, path: top }) => owner === mount?.owner && top === mount.lockRoot);
    if (!mount || !delegation) return;
    const { abandoned, elsewhere } = await state.journal.unfinished(mount.owner);
    if (abandoned.length + elsewhere.length === 0) return;
    const deputy = await this.#open(delegation, mount);
    await deputy?.recovery.settle([rebase(found, mount.path, delegation.path)], purpose);
  }

  async #open(delegation: Delegation, mount: Mount): Promise<Deputy | undefined> {
    const { view, delegates, newDeputy } = this.#parts;
    const owner = await delegates?.signIn(delegation);
    const { right, exempt } = view.scope;
    const isExempt = (path: string): boolean =>
      exempt?.(view.shownPath({ path: rebase(path, '/', mount.path) })) ?? false;
    return owner && newDeputy(owner, { root: delegation.path, right, exempt: isExempt, delegated: true });
  }
}

function lapsed(): DriveError {
  return new DriveError(
    'forbidden',
    'The gateway can no longer act for the owner of this team folder. The owner must sign in to it once, with the account’s password.',
  );
}
