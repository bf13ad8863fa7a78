import type { TuchaClient } from '../../tucha/index.ts';
import { Check } from '../check/check.ts';
import { Repairs } from '../check/repair.ts';
import { createDrive } from '../drive.ts';
import { createAttach } from '../operations/attach.ts';
import { BindingLocks } from '../operations/binding-locks.ts';
import { createClaiming } from '../operations/claiming.ts';
import { createCommitFile } from '../operations/commit.ts';
import { createEmptyTrash } from '../operations/empty-trash.ts';
import { createLocks } from '../operations/locks.ts';
import { createMakeFolder } from '../operations/make-folder.ts';
import { createPatch } from '../operations/patch.ts';
import { createRemove } from '../operations/remove.ts';
import { createRepeatable } from '../operations/repeats.ts';
import { createRestore } from '../operations/restore.ts';
import { Rules } from '../operations/rules.ts';
import { createTransfer } from '../operations/transfer.ts';
import { createWrite } from '../operations/write.ts';
import { createWriteChunked } from '../operations/write-chunked.ts';
import { createWritePlain } from '../operations/write-plain.ts';
import { Log } from '../past/log.ts';
import { Past } from '../past/reserved.ts';
import { createSizes } from '../read/sizes.ts';
import { View } from '../read/view.ts';
import { createRewind } from '../rewind/rewind.ts';
import { LinkTargets } from '../sharing/links.ts';
import type { AsOwner } from '../sharing/owners.ts';
import { TeamOwners } from '../sharing/owners.ts';
import { createSaveLink } from '../sharing/save-link.ts';
import { createSharing } from '../sharing/sharing.ts';
import { createTeamChanges } from '../sharing/team-changes.ts';
import { SyncView } from '../sync/syncing.ts';
import { Unseen } from '../sync/unseen.ts';
import type { Alias } from '../tree/tree.ts';
import type { Drive, Scope } from '../types.ts';
import { Search } from '../watch/search.ts';
import { watchedTreeOf } from '../watch/watched-tree.ts';
import type { Account } from './account.ts';
import { buildAccount } from './account.ts';
import type { Shared } from './shared.ts';

interface SignIn {
  readonly scope: Scope;
  readonly accountId: string;
  /** Set when the gateway acts as a team folder's owner: the guest on whose behalf it acts. */
  readonly guest?: string;
  readonly alias?: Alias;
  readonly sync?: string;
}

/** Builds the parts that depend on one sign-in's scope, and the `Drive` that exposes them. */
export function buildSignIn(shared: Shared, own: Account, signIn: SignIn): AsOwner & { readonly drive: Drive } {
  const { scope, accountId, guest, alias, sync } = signIn;
  const { account, client, state, spaces, pins, recovery } = own;
  const { locks, delegations } = state;
  const actor = { account: guest ?? account, device: scope.device, sync };
  const view = new View({ ...own, scope, alias });
  const seeing = { ...own, scope, actor, view };

  const past = new Past(seeing);
  const claiming = createClaiming(seeing);
  const bindingLocks = new BindingLocks({ ...seeing, locks });
  const rules = new Rules({ ...seeing, isForGuest: guest !== undefined, bindingLocks });
  const changing = {
    ...seeing,
    past,
    claiming,
    rules,
    bindingLocks,
    commitFile: createCommitFile(view, state.contents),
  };

  const write = createWrite({
    ...seeing,
    rules,
    writePlain: createWritePlain(changing),
    writeChunked: createWriteChunked(changing),
  });
  const remove = createRemove({ claiming, rules, delegations });
  const transfer = createTransfer({ ...changing, write, remove });
  const signInAs = (owner: TuchaClient, team: Scope): AsOwner =>
    buildSignIn(shared, buildAccount(shared, owner, true), { scope: team, accountId: '', guest: account, sync });
  const owners = new TeamOwners({ ...seeing, signInAs });
  const linkTargets = new LinkTargets(seeing);

  const drive = createDrive({
    ...changing,
    accountId,
    write,
    owners,
    ...createTeamChanges({ ...seeing, owners, remove, transfer }),
    repeatable: createRepeatable({ ...seeing, accountId }),
    syncView: new SyncView(seeing),
    unseen: new Unseen(seeing),
    watched: watchedTreeOf(seeing),
    search: new Search(seeing),
    changeLog: new Log(seeing),
    rewind: createRewind(changing),
    sizes: createSizes(seeing),
    driveWith: (changed) => buildSignIn(shared, own, { ...signIn, ...changed }).drive,
    space: () => spaces.of(client),
    writesInShares: async () => (await client.invites()).some(({ home, access }) => home && access === 'read_write'),
    source: (path = '/') => linkTargets.source(path),
    markGranted: () => linkTargets.markGranted(),
    attach: createAttach(changing),
    makeFolder: createMakeFolder(changing),
    patch: createPatch(changing),
    restore: createRestore(changing),
    emptyTrash: createEmptyTrash(changing),
    locks: createLocks({ ...changing, locks }),
    sharing: createSharing({ ...changing, linkTargets, saveLink: createSaveLink(changing) }),
    newCheck: (options) => new Check({ ...seeing, repairs: new Repairs(changing) }, options),
  });
  return { drive, client, view, pins, recovery, remove, transfer };
}
