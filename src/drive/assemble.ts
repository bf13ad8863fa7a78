import { LRUCache } from 'lru-cache';
import type { TuchaClient } from '../tucha/index.ts';
import type { Activities } from './basics/activities.ts';
import type { Blocklist, Suspects } from './basics/content.ts';
import { Flights } from './basics/flights.ts';
import { Retries } from './basics/retry.ts';
import { Check } from './check/check.ts';
import { Inspector } from './check/inspect.ts';
import { Repairs } from './check/repair.ts';
import { createDrive } from './drive.ts';
import { Backlog } from './journal/backlog.ts';
import { Discards } from './journal/discard.ts';
import { createKeepHouse } from './journal/housekeeping.ts';
import { LateCalls } from './journal/late-calls.ts';
import { type NewOperation, Operation } from './journal/operation.ts';
import { Recoveries, Recovery } from './journal/recovery.ts';
import { scratchSource } from './journal/scratch.ts';
import { createWithStaging } from './journal/staging.ts';
import { Sweeps } from './journal/sweeps.ts';
import { createAttach } from './operations/attach.ts';
import { createClaiming } from './operations/claiming.ts';
import { createCommitFile } from './operations/commit.ts';
import { Copies } from './operations/copies.ts';
import { Delegating } from './operations/delegating.ts';
import { Deputies, type Deputy } from './operations/deputies.ts';
import { createEmptyTrash } from './operations/empty-trash.ts';
import { LinkEffects } from './operations/link-effects.ts';
import { LinkTargets } from './operations/link-targets.ts';
import { createLocks } from './operations/locks.ts';
import { createMakeFolder } from './operations/make-folder.ts';
import { createPlanMove } from './operations/moves.ts';
import { Mutation, type NewMutation } from './operations/mutation.ts';
import { createPatch } from './operations/patch.ts';
import { createProtectShares } from './operations/protect-shares.ts';
import { createRemove } from './operations/remove.ts';
import { createRestore } from './operations/restore.ts';
import { Rules } from './operations/rules.ts';
import { createSaveLink } from './operations/save-link.ts';
import { createSharing } from './operations/sharing.ts';
import { createEndStaleShares } from './operations/stale-shares.ts';
import { createTeamChanges } from './operations/team-changes.ts';
import { createTransfer } from './operations/transfer.ts';
import { createWrite } from './operations/write.ts';
import { createWriteChunked } from './operations/write-chunked.ts';
import { createWritePlain } from './operations/write-plain.ts';
import type { DriveOptions } from './options.ts';
import { PastContent } from './past/content.ts';
import { Past } from './past/reserved.ts';
import { Trash, TrashCache } from './past/trash.ts';
import { ChunkReaders } from './read/chunk-readers.ts';
import { ChunkedFiles } from './read/chunked.ts';
import { Downloads, liveSource } from './read/downloads.ts';
import { Entries } from './read/entries.ts';
import { Manifests, newManifestCache } from './read/manifests.ts';
import { Reader } from './read/reader.ts';
import { Spaces } from './read/space.ts';
import { createThumbnail } from './read/thumbnail.ts';
import { View } from './read/view.ts';
import { Confirmations } from './tree/confirmations.ts';
import { FolderDates } from './tree/folder-dates.ts';
import { Lister } from './tree/lister.ts';
import type { Listing } from './tree/listing.ts';
import { Memory } from './tree/memory.ts';
import { News } from './tree/news.ts';
import { type Excerpt, Placement } from './tree/placement.ts';
import type { Alias } from './tree/question.ts';
import { Shares } from './tree/shares.ts';
import { Tree } from './tree/tree.ts';
import { type Sighting, Witness } from './tree/witness.ts';
import type { Drive, Scope } from './types.ts';
import { UploadBudget } from './upload/budget.ts';
import { createStageChunks } from './upload/chunks.ts';
import { type NewPayload, Payload } from './upload/payload.ts';
import { createRegister } from './upload/register.ts';
import { Search } from './watch/search.ts';
import { newListedTags, SyncView } from './watch/syncing.ts';
import { Watcher } from './watch/watcher.ts';

export interface Assembly {
  open(client: TuchaClient, scope: Scope, tenure?: string): Drive;
  /** Has every node drop what it has cached under an email. */
  forget(client: TuchaClient): Promise<void>;
  stopWatching(): void;
}

type Built = Deputy & { readonly drive: Drive };

/** Builds the parts, layer by layer: first those of the gateway, then of an account, then of one sign-in's view. */
export function assemble(options: DriveOptions, activities: Activities): Assembly {
  const { state, log, metrics, cacheMs, hasPeers, spoolDir, chunkFilesOver, keepLocal, delegates } = options;
  const { cluster, attributes, locks } = state;
  const blocklist: Blocklist = (hash) => options.blockReason?.(hash);
  const suspects: Suspects = new LRUCache<string, true>({ max: 10_000 });
  const retries = new Retries(options.retryMs, metrics);
  const news = new News(cluster);
  const confirmations = new Confirmations();
  const memory = new Memory({ store: state.tree, news, confirmations });
  const [listings, sightings, excerpts] = [
    new Flights<Listing | undefined>(),
    new Flights<Sighting>(),
    new Flights<Excerpt>(),
  ];
  const folderDates = new FolderDates(state);
  const shares = new Shares({ state, cacheMs });
  const spaces = new Spaces({ news, cacheMs });
  const [manifestCache, trashCache] = [newManifestCache(), new TrashCache()];
  const chunkReaders = new ChunkReaders();
  const backlog = new Backlog(state.journal);
  const recoveries = new Recoveries();
  const sweeps = new Sweeps({ state, log });
  const budget = new UploadBudget(options.uploadBudget);

  const { lateMs, clock = Date.now, watchShare = 0 } = options;
  const everyMs = Math.max(2 * cacheMs, 200);
  const watcher = new Watcher({ share: watchShare, everyMs, peers: () => state.peers(), clock, log });
  const listedTags = newListedTags();

  function forget(client: TuchaClient): Promise<void> {
    shares.forget(client);
    return news.announce(client.email, [{ is: 'other-tree', home: '/' }]);
  }

  /** `guest` is the account for which a team folder's owner is signed in. */
  function build(signedIn: TuchaClient, scope: Scope, tenure: string, guest?: string): Built {
    const account = signedIn.email;
    const lateCalls = new LateCalls({ client: signedIn, calls: state.calls, lateMs, clock, log });
    const client = lateCalls.client();
    const assertWhole = (home: string): Promise<void> => backlog.assertWhole(account, home);
    const lister = new Lister({ client, memory, news, cluster, flights: listings, metrics, folderDates, assertWhole });
    const witness = new Witness({ client, memory, lister, confirmations, flights: sightings, folderDates, cacheMs });
    const placement = new Placement({ client, lister, confirmations, flights: excerpts });
    const tree = new Tree({ client, memory, lister, witness, placement, shares, cacheMs });

    const downloads = new Downloads({ client, source: liveSource(client), retries, suspects, metrics, log });
    const manifests = new Manifests({ downloads, cache: manifestCache });
    const entries = new Entries({ tree, manifests, state });
    const chunkedFiles = new ChunkedFiles({ client, tree, downloads, manifests, chunkReaders });
    const reader = new Reader({ account, state, downloads, chunkedFiles, activities, blocklist });
    const thumbnail = createThumbnail({ client, downloads, blocklist });
    const trash = new Trash({ client, news, cache: trashCache });
    const scratch = scratchSource({ client, cluster, news });
    const pastContent = new PastContent(new Downloads({ client, source: scratch, retries, suspects, metrics, log }));

    const endStaleShares = createEndStaleShares({ client, shares, news, retries, log });
    const newOperation: NewOperation = (plan, entry) =>
      new Operation(
        { client, lateCalls, state, news, sweeps, endStaleShares, activities, retries, log, hasPeers },
        plan,
        entry,
      );
    const discards = new Discards({ client, state, backlog, lateCalls, chunkReaders, news, activities, retries, log });
    const keepHouse = createKeepHouse({ client, state, discards, sweeps });
    const recovery = new Recovery({
      account,
      state,
      backlog,
      recoveries,
      newOperation,
      discards,
      keepHouse,
      retries,
      log,
    });
    const withStaging = createWithStaging({ client, cluster, discards, news, retries });

    const newPayload: NewPayload = (size) => new Payload({ client, budget, metrics, spoolDir }, size);
    const register = createRegister({ client, cluster, downloads, retries, suspects, metrics });
    const stageChunks = createStageChunks({ newPayload, register, manifests, blocklist, chunkFilesOver });

    const protectShares = createProtectShares({ client, lister, isForGuest: guest !== undefined });
    const newMutation: NewMutation = (nodes, claims) =>
      new Mutation(
        { client, cluster, lister, news, newOperation, lateCalls, protectShares, endStaleShares, log },
        nodes,
        claims,
      );
    const copies = new Copies(chunkedFiles);
    const planMove = createPlanMove({ client, copies });
    const inspector = new Inspector({ client, downloads, retries, suspects });

    const linkEffects = new LinkEffects({ client, links: state.links, lister, scope });
    const delegating = new Delegating({ client, state, shares, delegates });
    const newDeputy = (owner: TuchaClient, team: Scope): Deputy => build(owner, team, '', account);

    function buildView(alias?: Alias): Built {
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
          view,
          backlog,
          recovery,
          retries,
          watcher,
          listedTags,
        }),
        search: new Search({ account, state, tree, view, entries }),
        ...createTeamChanges({ account, view, deputies, remove, transfer, log }),
        driveWith: (spelling) => buildView(spelling).drive,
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
    return buildView();
  }

  return {
    open: (client, scope, tenure = '') => build(client, scope, tenure).drive,
    forget,
    stopWatching: () => watcher.stop(),
  };
}
