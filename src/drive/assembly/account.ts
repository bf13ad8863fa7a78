import type { TuchaClient } from '../../tucha/index.ts';
import { Inspector } from '../check/inspect.ts';
import { Discards } from '../journal/discard.ts';
import { createKeepHouse } from '../journal/housekeeping.ts';
import { LateCalls } from '../journal/late-calls.ts';
import type { NewOperation } from '../journal/operation.ts';
import { Operation } from '../journal/operation.ts';
import { Recovery } from '../journal/recovery.ts';
import { scratchSource } from '../journal/scratch.ts';
import { createWithStaging } from '../journal/staging.ts';
import { Copies } from '../operations/copies.ts';
import { createPlanMove } from '../operations/moves.ts';
import type { NewMutation } from '../operations/mutation.ts';
import { Mutation } from '../operations/mutation.ts';
import { createProtectShares } from '../operations/protect-shares.ts';
import { createEndStaleShares } from '../operations/stale-shares.ts';
import { PastContent } from '../past/content.ts';
import { createFindChunks } from '../past/parted-chunks.ts';
import { Trash } from '../past/trash.ts';
import { createFindChecksums } from '../read/checksums.ts';
import { ChunkedFiles } from '../read/chunked.ts';
import { Downloads, liveSource } from '../read/downloads.ts';
import { Entries } from '../read/entries.ts';
import { Manifests } from '../read/manifests.ts';
import { Reader } from '../read/reader.ts';
import { createThumbnail } from '../read/thumbnail.ts';
import { Delegating } from '../sharing/delegating.ts';
import { Pins } from '../sharing/pins.ts';
import { AccountMarker } from '../sync/account-marker.ts';
import { Confirmer } from '../tree/confirmer.ts';
import { Lister } from '../tree/lister.ts';
import { OpenPlans } from '../tree/open-plans.ts';
import { Tree } from '../tree/tree.ts';
import { createStoreChunked } from '../upload/chunks.ts';
import { createStoreNameless } from '../upload/nameless.ts';
import type { NewPayload } from '../upload/payload.ts';
import { Payload } from '../upload/payload.ts';
import { createRegister } from '../upload/register.ts';
import type { Shared } from './shared.ts';

/** The parts that work with one account's token, beside those that all accounts share. */
export type Account = ReturnType<typeof buildAccount>;

/** Builds an account's parts in dependency order. Each part picks the dependencies that its `Parts` type names. */
export function buildAccount(shared: Shared, signedIn: TuchaClient, isForGuest: boolean) {
  const { state, listings, answers } = shared;
  const { cluster, nodes, history, contents, calls, installed } = state;
  const lateCalls = new LateCalls({ ...shared, client: signedIn, calls });
  const client = lateCalls.client();
  const base = { ...shared, account: client.email, client, lateCalls, cluster, nodes, history, contents };

  const openPlans = new OpenPlans(base);
  const lister = new Lister({ ...base, openPlans, flights: listings });
  const tree = new Tree({ ...base, openPlans, lister, confirmer: new Confirmer({ ...base, flights: answers }) });
  const namelessDownloads = new Downloads({ ...base, source: scratchSource(base) });
  const downloads = new Downloads({ ...base, namelessDownloads, source: liveSource(client) });
  const manifests = new Manifests({ downloads, cache: shared.manifestCache });

  const trash = new Trash({ ...base, cache: shared.trashCache });
  const findChunks = createFindChunks({ ...base, tree, trash });
  const chunkedFiles = new ChunkedFiles({ ...base, tree, downloads, namelessDownloads, findChunks, manifests });
  const reading = { ...base, lister, tree, downloads, manifests, chunkedFiles };

  const endStaleShares = createEndStaleShares(base);
  const newOperation: NewOperation = (plan, entry) => new Operation({ ...base, endStaleShares }, plan, entry);
  const discards = new Discards(base);
  const recovery = new Recovery({ ...base, newOperation, discards, keepHouse: createKeepHouse({ ...base, discards }) });
  const newPayload: NewPayload = (size) => new Payload(base, size);
  const register = createRegister(reading);
  const mutating = {
    ...reading,
    newOperation,
    protectShares: createProtectShares({ ...base, isForGuest }),
  };
  const newMutation: NewMutation = (...args) => new Mutation(mutating, ...args);
  const copies = new Copies(chunkedFiles, findChunks);
  const pins = new Pins({ ...reading, recovery });

  return {
    ...reading,
    entries: new Entries({ ...reading, installed }),
    reader: new Reader(reading),
    thumbnail: createThumbnail(reading),
    findChecksums: createFindChecksums(base),
    trash,
    pastContent: new PastContent(namelessDownloads),
    inspector: new Inspector(reading),
    marker: new AccountMarker({ ...base, client: signedIn }),
    discards,
    recovery,
    withStaging: createWithStaging({ ...base, discards }),
    newPayload,
    register,
    storeChunked: createStoreChunked({ ...reading, newPayload }),
    storeNameless: createStoreNameless({ ...base, namelessDownloads }),
    newMutation,
    copies,
    planMove: createPlanMove({ ...base, copies }),
    pins,
    delegating: new Delegating({ ...base, pins }),
  };
}
