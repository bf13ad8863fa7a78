import { setTimeout as sleep } from 'node:timers/promises';
import type { Claim, Cluster, Place, Release } from '../../state/types.ts';
import { longChange } from '../errors.ts';
import { ancestorsOf } from '../paths.ts';

/** Each place to ourselves, and a share in every folder above it, so that work on one subtree cannot interleave. */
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
  /** It works on a whole folder, which can take minutes. */
  readonly isLong?: boolean;
  /** The key of its receipt, which a repeat of the request has too. */
  readonly request?: string;
  /** Ends a wait for long work. */
  readonly deadline: () => AbortSignal;
}

/**
 * Claims are granted in order, so whoever waits in line holds up all who come later. Behind long work, a request
 * therefore waits outside the line, and only until its deadline. A repeat of that work waits for its end.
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

/** For whoever holds these claims on paths, and may do so for long. */
export function markAsLong(cluster: Cluster, claims: readonly Claim[], request: string | undefined): Promise<Release> {
  return cluster.claim('long', [...claims, ...claimsOfRequest(request)]);
}

function claimsOfRequest(key: string | undefined): Claim[] {
  return key === undefined ? [] : [{ key, exclusive: true }];
}

async function claimUnlessBehindLongWork(cluster: Cluster, claims: readonly Claim[]): Promise<Release | undefined> {
  const leave = new AbortController();
  // If the database fails, so does the claim.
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
 * A proof that a path has no look-alike (T2) holds only while no folder appears, anywhere in the account.
 * Work that makes folders takes this claim alone; work that rests on such a proof shares it.
 */
export function claimShape(cluster: Cluster, owner: string, role: ShapeRole): Promise<Release> {
  return cluster.claim('shape', [{ key: owner, exclusive: role === 'makes-folders' }]);
}

export type ShapeRole = 'makes-folders' | 'needs-proof';
