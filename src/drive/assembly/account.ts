import type { TuchaClient } from '../../tucha/index.ts';
import { Inspector } from '../check/inspect.ts';
import { Discards } from '../journal/discard.ts';
import { createKeepHouse } from '../journal/housekeeping.ts';
import { LateCalls } from '../journal/late-calls.ts';
import { type NewOperation, Operation } from '../journal/operation.ts';
import { Recovery } from '../journal/recovery.ts';
import { scratchSource } from '../journal/scratch.ts';
import { createWithStaging, type WithStaging } from '../journal/staging.ts';
import { Copies } from '../operations/copies.ts';
import { Delegating } from '../operations/delegating.ts';
import { createPlanMove, type PlanMove } from '../operations/moves.ts';
import { Mutation, type NewMutation } from '../operations/mutation.ts';
import { createProtectShares } from '../operations/protect-shares.ts';
import { createEndStaleShares } from '../operations/stale-shares.ts';
import { PastContent } from '../past/content.ts';
import { Trash } from '../past/trash.ts';
import { ChunkedFiles } from '../read/chunked.ts';
import { Downloads, liveSource } from '../read/downloads.ts';
import { Entries } from '../read/entries.ts';
import { Manifests } from '../read/manifests.ts';
import { Reader } from '../read/reader.ts';
import { createThumbnail, type Thumbnail } from '../read/thumbnail.ts';
import { Lister } from '../tree/lister.ts';
import { Placement } from '../tree/placement.ts';
import { Tree } from '../tree/tree.ts';
import { Witness } from '../tree/witness.ts';
import { createStageChunks, type StageChunks } from '../upload/chunks.ts';
import { type NewPayload, Payload } from '../upload/payload.ts';
import { createRegister, type Register } from '../upload/register.ts';
import type { Shared } from './shared.ts';

interface Reading {
  readonly client: TuchaClient;
  readonly lateCalls: LateCalls;
  readonly lister: Lister;
  readonly tree: Tree;
  readonly downloads: Downloads;
  readonly manifests: Manifests;
  readonly entries: Entries;
  readonly chunkedFiles: ChunkedFiles;
  readonly reader: Reader;
  readonly thumbnail: Thumbnail;
  readonly trash: Trash;
  readonly pastContent: PastContent;
  readonly inspector: Inspector;
}

interface Changing {
  readonly discards: Discards;
  readonly recovery: Recovery;
  readonly withStaging: WithStaging;
  readonly newPayload: NewPayload;
  readonly register: Register;
  readonly stageChunks: StageChunks;
  readonly newMutation: NewMutation;
  readonly copies: Copies;
  readonly planMove: PlanMove;
  readonly delegating: Delegating;
}

/** The parts that work with one account's token. */
export type Account = Reading & Changing;

export function buildAccount(shared: Shared, signedIn: TuchaClient, isForGuest: boolean): Account {
  const reading = buildReading(shared, signedIn);
  return { ...reading, ...buildChanging(shared, reading, isForGuest) };
}

function buildReading(shared: Shared, signedIn: TuchaClient): Reading {
  const { state, log, metrics, cacheMs, lateMs, clock, activities, blocklist, suspects, retries, news } = shared;
  const { memory, confirmations, listings, sightings, excerpts, folderDates, shares, backlog } = shared;
  const { manifestCache, trashCache, chunkReaders } = shared;
  const { cluster } = state;
  const account = signedIn.email;
  const lateCalls = new LateCalls({ client: signedIn, calls: state.calls, lateMs, clock, log });
  const client = lateCalls.client();
  const assertWhole = (home: string): Promise<void> => backlog.assertWhole(account, home);
  const lister = new Lister({ client, memory, news, cluster, flights: listings, metrics, folderDates, assertWhole });
  const witness = new Witness({ client, memory, lister, confirmations, flights: sightings, folderDates, cacheMs });
  const placement = new Placement({ client, lister, confirmations, flights: excerpts });
  const tree = new Tree({ client, memory, lister, witness, placement, shares, folderDates, cacheMs });

  const downloads = new Downloads({ client, source: liveSource(client), retries, suspects, metrics, log });
  const manifests = new Manifests({ downloads, cache: manifestCache });
  const entries = new Entries({ tree, manifests, state });
  const chunkedFiles = new ChunkedFiles({ client, tree, downloads, manifests, chunkReaders });
  const reader = new Reader({ account, state, downloads, chunkedFiles, activities, blocklist });
  const thumbnail = createThumbnail({ client, downloads, blocklist });
  const trash = new Trash({ client, news, cache: trashCache });
  const scratch = scratchSource({ client, cluster, news });
  const pastContent = new PastContent(new Downloads({ client, source: scratch, retries, suspects, metrics, log }));
  const inspector = new Inspector({ client, downloads, retries, suspects });
  return {
    client,
    lateCalls,
    lister,
    tree,
    downloads,
    manifests,
    entries,
    chunkedFiles,
    reader,
    thumbnail,
    trash,
    pastContent,
    inspector,
  };
}

function buildChanging(shared: Shared, reading: Reading, isForGuest: boolean): Changing {
  const { state, log, metrics, hasPeers, spoolDir, chunkFilesOver, delegates, activities, blocklist } = shared;
  const { suspects, retries, news, shares, chunkReaders, backlog, recoveries, sweeps, budget } = shared;
  const { client, lateCalls, lister, downloads, manifests, chunkedFiles } = reading;
  const [{ cluster }, account] = [state, client.email];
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

  const protectShares = createProtectShares({ client, lister, isForGuest });
  const newMutation: NewMutation = (nodes, claims) =>
    new Mutation(
      { client, cluster, lister, news, newOperation, lateCalls, protectShares, endStaleShares, log },
      nodes,
      claims,
    );
  const copies = new Copies(chunkedFiles);
  const planMove = createPlanMove({ client, copies });

  const delegating = new Delegating({ client, state, shares, delegates });
  return {
    discards,
    recovery,
    withStaging,
    newPayload,
    register,
    stageChunks,
    newMutation,
    copies,
    planMove,
    delegating,
  };
}
