import { setTimeout as sleep } from 'node:timers/promises';
import type { Claim, Cluster, Place, Release } from '../../state/types.ts';
import { longChange } from '../errors.ts';
import { ancestorsOf } from '../paths.ts';

/**
 * The claims for changing these places: an exclusive claim on each place, and a shared claim on every folder above it.
 * Two changes within one subtree therefore cannot interleave.
 */
export function claimsOn(places: readonly Place[]): Claim[] {
  const exclusiveByKey = new Map<string, boolean>();
  for (const { owner, path } of places) {
    // Spellings that reach one file, or that Tucha confuses (T2), share a claim.
    const folded = path.normalize().toLowerCase();
    for (const claimed of [...ancestorsOf(folded), folded]) {
      const key = `${owner}\n${claimed}`;
      exclusiveByKey.set(key, claimed === folded || exclusiveByKey.get(key) === true);
    }
  }
  return [...exclusiveByKey].map(([key, exclusive]) => ({ key, exclusive }));
}

const LOOK_MS = 50;

interface Claimant {
  /** The work covers a whole folder, and can take minutes. */
  readonly isLong?: boolean;
  /** The key of the request's receipt. A repeat of the request has the same key. */
  readonly request?: string;
  /** Creates the signal that ends a wait for long work. */
  readonly deadline: () => AbortSignal;
}

/**
 * Takes claims on paths. Claims are granted in order, so a queued request blocks all later ones. A request that is
 * blocked by long work therefore polls outside the queue, and fails at its deadline. A repeat of the long request
 * itself waits until that work ends.
 */
export async function claimPaths(cluster: Cluster, claims: readonly Claim[], claimant: Claimant): Promise<Release> {
  const own = claimsOfRequest(claimant.request);
  let deadline: AbortSignal | undefined;
  for (;;) {
    const release = await claimUnlessBehindLongWork(cluster, claims);
    if (release && !claimant.isLong) return release;
    if (release) {
      const releaseMark = await markAsLong(cluster, claims, claimant.request).catch((error: unknown) => {
        release();
        throw error;
      });
      return () => {
        releaseMark();
        release();
      };
    }
    for (deadline ??= claimant.deadline(); await cluster.isHeld('long', claims); await sleep(LOOK_MS))
      if (deadline.aborted && !(await cluster.isHeld('long', own)) && (await cluster.isHeld('long', claims)))
        throw longChange();
  }
}

/** Marks path claims that the caller already holds as long work, so that other requests do not queue for them. */
export function markAsLong(cluster: Cluster, claims: readonly Claim[], request: string | undefined): Promise<Release> {
  return cluster.claim('long', [...claims, ...claimsOfRequest(request)]);
}

function claimsOfRequest(key: string | undefined): Claim[] {
  return key === undefined ? [] : [{ key, exclusive: true }];
}

async function claimUnlessBehindLongWork(cluster: Cluster, claims: readonly Claim[]): Promise<Release | undefined> {
  const leave = new AbortController();
  // Errors are ignored here: if the database is down, the claim below fails too.
  const look = (): unknown =>
    cluster.isHeld('long', claims).then(
      (isHeld) => isHeld && leave.abort(),
      () => {},
    );
  const timer = setInterval(look, LOOK_MS);
  try {
    return await cluster.claim('paths', claims, leave.signal);
  } catch (error) {
    if (leave.signal.aborted) return undefined;
    throw error;
  } finally {
    clearInterval(timer);
  }
}

/**
 * A check that a path has no look-alike (T2) stays valid only while no folder appears anywhere in the account. Work
 * that creates folders takes this claim exclusively; work that relies on such a check takes it shared.
 */
export function claimShape(cluster: Cluster, owner: string, role: ShapeRole): Promise<Release> {
  return cluster.claim('shape', [{ key: owner, exclusive: role === 'makes-folders' }]);
}

export type ShapeRole = 'makes-folders' | 'needs-proof';
