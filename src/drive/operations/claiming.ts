import { setTimeout as sleep } from 'node:timers/promises';
import type { Actor } from '../../state/index.ts';
import type { Claim, Cluster, Release } from '../../state/types.ts';
import type { Activities } from '../basics/activities.ts';
import { claimPaths, claimsOn } from '../basics/claims.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertMayWrite } from '../basics/rights.ts';
import { Doubted, isDriveError } from '../errors.ts';
import { type Backlog, unfinished } from '../journal/backlog.ts';
import type { Discards } from '../journal/discard.ts';
import { POLL_MS, type Recovery } from '../journal/recovery.ts';
import { childOf, parentOf } from '../paths.ts';
import type { Resource, View } from '../read/view.ts';
import { asOfNow, type Certainty, relaxed } from '../tree/certainty.ts';
import { isFolderAt, type Location, lockPlace } from '../tree/location.ts';
import type { Activity, Repeat } from '../types.ts';
import type { Mutation, NewMutation } from './mutation.ts';

/** The path that a request changes, and how recently Tucha must have confirmed it. */
export interface Wanted {
  readonly path: string;
  readonly certainty: Certainty;
  /** For a move or copy. */
  readonly source?: Pick<Wanted, 'path' | 'certainty'>;
  /** Replaces the resolved target, where the request may mean another resource than its path resolves to. */
  readonly retarget?: (target: Resource, source: Resource) => Promise<Resource>;
  /** For a move, copy or removal, whose progress is shown. */
  readonly operation?: { readonly kind: Activity['kind']; readonly repeat?: Repeat; readonly isTree?: boolean };
  /** The change affects only the node itself, and nothing below it. */
  readonly isShallow?: boolean;
  /** The name of a chunk folder beside the path, which is claimed too. */
  readonly chunkFolder?: string;
  /** The home of a staging folder, which is claimed too. */
  readonly staging?: string;
  /**
   * Takes a further claim after the path claims. It runs before Tucha confirms the paths, so that the confirmation is
   * still fresh after the wait.
   */
  readonly alsoClaim?: () => Promise<Release>;
}

/**
 * Runs `work` while no other request, on any gateway, can change the paths or anything below them. Without a source,
 * `work` gets the target as its source too.
 */
export type Claiming = <Result>(wanted: Wanted, work: Work<Result>) => Promise<Result>;
type Work<Result> = (mutation: Mutation, target: Resource, source: Resource) => Promise<Result>;

interface Parts {
  readonly account: string;
  readonly view: View;
  readonly cluster: Cluster;
  readonly recovery: Recovery;
  readonly backlog: Backlog;
  readonly discards: Discards;
  readonly newMutation: NewMutation;
  readonly actor: Actor;
  readonly activities: Activities;
  readonly retries: Retries;
  readonly cacheMs: number;
}

export function createClaiming(parts: Parts): Claiming {
  const { account, view, cluster, recovery, backlog, discards, newMutation, actor, activities, retries, cacheMs } =
    parts;

  /** The claims on the locations, and on the chunk folders beside them that the work may fill or leave unused. */
  function claimsFor(locations: readonly Location[], wanted: Wanted): Claim[] {
    const { chunkFolder, staging } = wanted;
    const names = locations.map(({ item }) => (item && mayBeManifest(item) ? chunkFolderName(item.hash) : undefined));
    const places = locations.map(lockPlace).flatMap(({ owner, path }) => {
      const beside = [chunkFolder, ...names].flatMap((name) => (name ? childOf(parentOf(path), name) : []));
      return [reachOf(path, wanted), ...beside].map((claimed) => ({ owner, path: claimed }));
    });
    return claimsOn(staging ? [...places, { owner: account, path: staging }] : places);
  }

  /**
   * Removes unused chunk folders, under the claims if those cover them. Otherwise a move of the parent folder could
   * take the chunks away from the homes that the journal has recorded.
   */
  async function end(mutation: Mutation, claims: readonly Claim[], release: Release): Promise<void> {
    const homes = mutation.cleanups.flatMap(([, discarded]) => discarded);
    const isClaimed = includes(claims, claimsOn(homes.map((path) => ({ owner: account, path }))));
    mutation.releaseShape();
    if (!isClaimed) release();
    for (const [id, discarded] of mutation.cleanups) await discards.run(id, discarded, isClaimed);
  }

  async function claimAndWork<Result>(wanted: Wanted, work: Work<Result>, activity?: Activity): Promise<Result> {
    const ends = (wanted.source ? [wanted.source, wanted] : [wanted]).map(({ path, certainty }) => ({
      path,
      certainty: asOfNow(certainty, cacheMs),
    }));
    const accountPaths = ends.map(({ path }) => reachOf(view.accountPath(path), wanted));
    let deadline: AbortSignal | undefined;
    let seen: Resource[] | undefined;
    for (;;) {
      await recovery.settle(accountPaths, 'change');
      seen ??= await Promise.all(ends.map(({ path, certainty }) => view.resolve(path, relaxed(certainty))));
      const claims = claimsFor(seen, wanted);
      const release = await claimPaths(cluster, claims, {
        isLong: activity && (seen.some(isFolderAt) || wanted.operation?.isTree),
        request: wanted.operation?.repeat?.key,
        deadline: () => retries.deadline(),
      });
      let releaseOther: Release | undefined;
      try {
        await cluster.catchUp();
        // The operation that we waited for may have broken off, or have put a chunked file here.
        if (await backlog.isInTheWay(account, accountPaths)) {
          release();
          deadline ??= retries.deadline();
          if (deadline.aborted) throw unfinished();
          await sleep(POLL_MS);
          continue;
        }
        releaseOther = await wanted.alsoClaim?.();
        seen = await Promise.all(ends.map(({ path, certainty }) => view.resolve(path, certainty)));
        if (!includes(claims, claimsFor(seen, wanted))) {
          releaseOther?.();
          continue;
        }
        if (wanted.retarget) seen[1] = await wanted.retarget(seen[1] as Resource, seen[0] as Resource);
        const mutation = newMutation(seen, claims, actor, activity);
        return await work(mutation, seen.at(-1) as Resource, seen[0] as Resource).finally(() =>
          end(mutation, claims, release),
        );
      } catch (error) {
        if (error instanceof Doubted) releaseOther?.();
        throw error;
      } finally {
        release();
      }
    }
  }

  // The retry wraps the claiming, so that no claim is held while waiting for a call in doubt.
  return async (wanted, work) => {
    assertMayWrite(view.scope);
    const { operation, source = wanted } = wanted;
    const [activity, end] = operation ? activities.begin(operation.kind, account, view.accountPath(source.path)) : [];
    if (activity) activity.stage = 'waiting';
    return retries.whileDoubted(() => claimAndWork(wanted, work, activity)).finally(end);
  };
}

/**
 * The path to claim. A shallow change claims an impossible child name, so that it does not block work below the node.
 */
function reachOf(path: string, { isShallow }: Wanted): string {
  return isShallow ? childOf(path, '\0') : path;
}

/**
 * Runs `work` once more if it fails with `exists`. Another Tucha client can take a name between our lookup and our
 * write, and the second run sees that client's item.
 */
export function againIfTaken<Result>(work: () => Promise<Result>): Promise<Result> {
  return work().catch((error: unknown) => {
    if (!isDriveError(error, 'exists')) throw error;
    return work();
  });
}

function includes(held: readonly Claim[], needed: readonly Claim[]): boolean {
  return needed.every(({ key, exclusive }) => !exclusive || held.some((claim) => claim.key === key && claim.exclusive));
}
