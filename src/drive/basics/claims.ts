import type { Claim, Cluster, Place, Release } from '../../state/types.ts';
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

/**
 * A proof that a path has no look-alike (T2) holds only while no folder appears, anywhere in the account.
 * Work that makes folders takes this claim alone; work that rests on such a proof shares it.
 */
export function claimShape(cluster: Cluster, owner: string, role: ShapeRole): Promise<Release> {
  return cluster.claim('shape', [{ key: owner, exclusive: role === 'makes-folders' }]);
}

export type ShapeRole = 'makes-folders' | 'needs-proof';
