import type { Claim, Effect, Place, Release } from '../../state/types.ts';
import { type Access, accountPath, assertMayWrite, assertWritable, type Found, viewOf } from '../access.ts';
import type { Account } from '../account.ts';
import { discardChunks } from '../chunks/discard.ts';
import { mayBeManifest } from '../chunks/manifest.ts';
import { claimShape, claimsOn } from '../claims.ts';
import { nowInSeconds, versionOf } from '../content.ts';
import { DriveError } from '../errors.ts';
import { Operation } from '../journal/operation.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { assertNewName, chunkFolderName } from '../names.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { isBrief, type Plan, type Step } from '../plan/steps.ts';
import { attributePlace, locate, lockPlace, ownerOf, type Spot } from '../tree/locate.ts';
import type { Entry, Guard } from '../types.ts';
import { toDriveError } from '../upstream-errors.ts';

export const NO_GUARD: Guard = { tokens: [] };

export interface Work {
  readonly steps?: readonly Step[];
  readonly effects?: readonly Effect[];
  readonly discards?: readonly string[];
  /** Homes of published items that lose their link. */
  readonly lostLinks?: readonly string[];
}

/** The right to change some paths: nothing else in any gateway changes them, or what is below them, meanwhile. */
export class Mutation {
  readonly #access: Access;
  readonly #spots: readonly Spot[];
  readonly #claims: readonly Claim[];
  readonly #cleanups: [id: string, homes: readonly string[]][] = [];
  #releaseShape: Release | undefined;

  private constructor(access: Access, spots: readonly Spot[], claims: readonly Claim[]) {
    this.#access = access;
    this.#spots = spots;
    this.#claims = claims;
  }

  /** Claimed too: the folder named `chunkFolder` beside each path, and the folder whose home is `staging`. */
  static async of<Result>(
    access: Access,
    paths: readonly string[],
    work: (mutation: Mutation) => Promise<Result>,
    chunkFolder?: string,
    staging?: string,
  ): Promise<Result> {
    assertMayWrite(access);
    const { account } = access;
    const fullPaths = paths.map((path) => accountPath(access, path));
    for (;;) {
      await account.recovery.settle(account, fullPaths);
      const view = viewOf(access);
      const locateAll = (): Promise<Spot[]> => Promise.all(fullPaths.map((path) => locate(view, path)));
      const spots = await locateAll();
      const mutation = new Mutation(access, spots, claimsFor(account, spots, chunkFolder, staging));
      const release = await account.state.cluster.claim('paths', mutation.#claims);
      try {
        await account.state.cluster.catchUp();
        // The operation that we waited for may have broken off, or have put a chunked file here.
        if (await account.recovery.concerns(account, fullPaths)) continue;
        if (mutation.#holds(claimsFor(account, await locateAll(), chunkFolder))) return await work(mutation);
      } finally {
        await mutation.#end(release);
      }
    }
  }

  #holds(claims: readonly Claim[]): boolean {
    return claims.every(
      ({ key, exclusive }) => !exclusive || this.#claims.some((held) => held.key === key && held.exclusive),
    );
  }

  /** Unused chunks go before the claims do: a move of their folder would take them out of the journal's reach. */
  async #end(release: Release): Promise<void> {
    const { account } = this.#access;
    const isOurs = (home: string): boolean => this.#holds(claimsOn([{ owner: account.email, path: home }]));
    const isClaimed = this.#cleanups.every(([, homes]) => homes.every(isOurs));
    this.#releaseShape?.();
    if (!isClaimed) release();
    try {
      for (const [id, homes] of this.#cleanups) await discardChunks(account, id, homes, isClaimed);
    } finally {
      release();
    }
  }

  async holdShape(role: Parameters<typeof claimShape>[2]): Promise<void> {
    const { account } = this.#access;
    this.#releaseShape ??= await claimShape(account, account.email, role);
  }

  /** Resolves to false if a folder that should have gone had to stay. */
  async run(kind: Plan['kind'], { steps = [], effects = [], discards = [], lostLinks = [] }: Work): Promise<boolean> {
    const { account } = this.#access;
    // A long plan must not hold up the whole account, unless a new folder outside its paths could come to harm (T2).
    const mayHitOthers =
      this.#spots.some(({ home }) => /[_%]/.test(home)) && steps.some((step) => step.do === 'relocate');
    if (!isBrief(steps) && discards.length === 0 && !mayHitOthers) this.#releaseShape?.();
    const operation = new Operation(account, {
      kind,
      paths: this.#spots.map((spot) => spot.path),
      owners: [...new Set(this.#spots.map((spot) => ownerOf(account, spot)))],
      claims: this.#claims,
      steps,
      effects,
      discards,
      started: Date.now(),
    });
    try {
      const isComplete = await operation.run();
      for (const path of lostLinks)
        account.log.warn({ user: account.email, path }, 'Tucha dropped a public link; publish it again');
      return isComplete;
    } catch (error) {
      throw toDriveError(error);
    } finally {
      if (operation.cleanup) this.#cleanups.push([operation.cleanup, discards]);
    }
  }
}

/** The spots, and beside them the chunk folders that work on them may fill or leave unused. */
function claimsFor(account: Account, spots: readonly Spot[], chunkFolder?: string, staging?: string): Claim[] {
  const places = spots.flatMap((spot) => {
    const { owner, path } = lockPlace(account, spot);
    const own = spot.item && mayBeManifest(spot.item) ? chunkFolderName(spot.item.hash) : undefined;
    const beside = [chunkFolder, own].flatMap((name) => (name ? childOf(parentOf(path), name) : []));
    return [path, ...beside].map((claimed) => ({ owner, path: claimed }));
  });
  return claimsOn(staging ? [...places, { owner: account.email, path: staging }] : places);
}

/** Refuses a file or folder at a name that is free, unless it can be there. */
export async function assertCreatable(access: Access, { spot }: Found, guard: Guard): Promise<void> {
  assertWritable(access, spot);
  if (spot.parent?.item?.type !== 'folder')
    throw new DriveError('no-parent', 'The folder that this would go in does not exist.');
  assertNewName(nameOf(spot.path));
  await assertUnlocked(access, spot, guard.tokens, 'name');
}

/** A client can learn a date from a listing, so each version that we write or replace is noted under its date. */
export function noteDate(place: Place, file: Entry | undefined): Effect[] {
  return file?.kind === 'file' ? [{ do: 'date', place, date: file.modified, version: versionOf(file) }] : [];
}

/** Moves the date of the folder that holds a spot. */
export function touchParent(access: Access, { parent }: Spot): Effect[] {
  return parent ? [{ do: 'touch', place: attributePlace(access.account, parent), time: nowInSeconds() }] : [];
}
