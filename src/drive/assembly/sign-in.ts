import type { TuchaClient } from '../../tucha/index.ts';
import { Check } from '../check/check.ts';
import { Repairs } from '../check/repair.ts';
import { createDrive } from '../drive.ts';
import { createAttach } from '../operations/attach.ts';
import { createClaiming } from '../operations/claiming.ts';
import { createCommitFile } from '../operations/commit.ts';
import { Deputies, type Deputy } from '../operations/deputies.ts';
import { createEmptyTrash } from '../operations/empty-trash.ts';
import { LinkEffects } from '../operations/link-effects.ts';
import { LinkTargets } from '../operations/link-targets.ts';
import { createLocks } from '../operations/locks.ts';
import { createMakeFolder } from '../operations/make-folder.ts';
import { createPatch } from '../operations/patch.ts';
import { createRemove } from '../operations/remove.ts';
import { createRestore } from '../operations/restore.ts';
import { Rules } from '../operations/rules.ts';
import { createSaveLink } from '../operations/save-link.ts';
import { createSharing } from '../operations/sharing.ts';
import { createTeamChanges } from '../operations/team-changes.ts';
import { createTransfer } from '../operations/transfer.ts';
import { createWrite } from '../operations/write.ts';
import { createWriteChunked } from '../operations/write-chunked.ts';
import { createWritePlain } from '../operations/write-plain.ts';
import { Past } from '../past/reserved.ts';
import { View } from '../read/view.ts';
import type { Alias } from '../tree/question.ts';
import type { Drive, Scope } from '../types.ts';
import { Search } from '../watch/search.ts';
import { SyncView } from '../watch/syncing.ts';
import { type Account, buildAccount } from './account.ts';
import type { Shared } from './shared.ts';

interface SignIn {
  readonly scope: Scope;
  readonly tenure: string;
  /** The account for which a team folder's owner is signed in. */
  readonly guest?: string;
  readonly alias?: Alias;
}

/** Builds the parts that see an account through one sign-in's scope, and the drive that leads to them. */
export function buildSignIn(shared: Shared, parts: Account, signIn: SignIn): Deputy & { readonly drive: Drive } {
  const { state, log, cacheMs, chunkFilesOver, keepLocal, delegates, activities, blocklist, suspects, retries } =
    shared;
  const { news, memory, folderDates, shares, spaces, backlog, watcher, listedTags } = shared;
  const { client, lister, tree, downloads, entries, chunkedFiles, reader, thumbnail, trash, pastContent } = parts;
  const { inspector, discards, recovery, withStaging, newPayload, register, stageChunks, newMutation } = parts;
  const { copies, planMove, delegating } = parts;
  const { scope, tenure, guest, alias } = signIn;
  const { cluster, attributes, locks } = state;
  const account = client.email;

  const linkEffects = new LinkEffects({ client, attributes, links: state.links, lister, scope });
  const newDeputy = (owner: TuchaClient, team: Scope): Deputy =>
    buildSignIn(shared, buildAccount(shared, owner, true), { scope: team, tenure: '', guest: account });
  const view = new View({ tree, entries, scope, alias });
  const past = new Past({ client, view, trash, pastContent, reader, state, blocklist, cacheMs });
  const claiming = createClaiming({
    account,
    view,
    cluster,
    recovery,
    backlog,
    discards,
    newMutation,
    retries,
    cacheMs,
  });
  const rules = new Rules({ account: guest ?? account, isForGuest: guest !== undefined, view, locks });
  const commitFile = createCommitFile({ view, entries, linkEffects });
  const writePlain = createWritePlain({ claiming, rules, register, commitFile, blocklist, cacheMs, keepLocal });
  const writeChunked = createWriteChunked({ claiming, rules, withStaging, stageChunks, copies, commitFile });
  const write = createWrite({
    client,
    view,
    rules,
    spaces,
    activities,
    newPayload,
    writePlain,
    writeChunked,
    chunkFilesOver,
    log,
  });
  const remove = createRemove({ claiming, rules, linkEffects, delegating });
  const transfer = createTransfer({
    client,
    view,
    lister,
    attributes,
    claiming,
    rules,
    copies,
    planMove,
    write,
    remove,
    linkEffects,
    blocklist,
  });
  const deputies = new Deputies({ client, state, view, shares, delegates, newDeputy });
  const linkTargets = new LinkTargets({ client, state, tree, view, recovery, backlog, copies });
  const saveLink = createSaveLink({
    client,
    tree,
    view,
    entries,
    claiming,
    rules,
    copies,
    linkEffects,
    withStaging,
    retries,
  });
  const repairs = new Repairs({ client, scope, claiming, rules, copies, trash, discards, inspector, suspects });
  const drive = createDrive({
    account,
    tenure,
    view,
    past,
    reader,
    folderDates,
    thumbnail,
    recovery,
    write,
    deputies,
    watcher,
    syncView: new SyncView({
      client,
      state,
      tree,
      memory,
      lister,
      shares,
      folderDates,
      view,
      backlog,
      recovery,
      retries,
      watcher,
      listedTags,
    }),
    search: new Search({ account, state, tree, view, entries }),
    ...createTeamChanges({ account, view, deputies, news, remove, transfer, log }),
    driveWith: (spelling) => buildSignIn(shared, parts, { ...signIn, alias: spelling }).drive,
    space: () => spaces.of(client),
    attach: createAttach({ view, claiming, rules, withStaging, downloads, commitFile, blocklist }),
    makeFolder: createMakeFolder({ view, entries, claiming, rules, linkEffects }),
    patch: createPatch({ state, entries, claiming, rules }),
    restore: createRestore({ view, past, trash, pastContent, claiming, rules, copies, linkEffects, blocklist }),
    emptyTrash: createEmptyTrash({ client, scope, state, trash, news, claiming, retries }),
    locks: createLocks({ client, locks, tree, lister, shares, view, claiming, rules, commitFile, keepLocal }),
    sharing: createSharing({
      client,
      tree,
      shares,
      news,
      view,
      claiming,
      retries,
      linkTargets,
      delegating,
      saveLink,
    }),
    newCheck: (checkOptions) =>
      new Check({ client, tree, view, entries, chunkedFiles, inspector, repairs }, checkOptions),
  });
  return { drive, client, view, recovery, remove, transfer };
}
