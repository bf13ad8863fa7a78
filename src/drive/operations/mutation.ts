import type { Logger } from 'pino';
import type { Claim, Cluster, Effect, Release } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { claimShape, type ShapeRole } from '../basics/claims.ts';
import { now } from '../basics/clock.ts';
import { toDriveError } from '../basics/upstream-errors.ts';
import { Doubted, DriveError } from '../errors.ts';
import type { LateCalls } from '../journal/late-calls.ts';
import type { NewOperation } from '../journal/operation.ts';
import { Contents } from '../plan/contents.ts';
import { LookAlikes } from '../plan/look-alikes.ts';
import { Planner } from '../plan/planner.ts';
import { isBrief, newHomeOf, type Plan, type Step } from '../plan/steps.ts';
import type { Lister } from '../tree/lister.ts';
import type { News } from '../tree/news.ts';
import type { Node } from '../tree/node.ts';
import type { ProtectShares } from './protect-shares.ts';
import { assertFits } from './quota.ts';
import type { EndStaleShares } from './stale-shares.ts';
import { withVersionsKept } from './versions.ts';

export interface Work {
  readonly steps?: readonly Step[];
  readonly effects?: readonly Effect[];
  readonly discards?: readonly string[];
  /** Homes of published items that lose their link. */
  readonly lostLinks?: readonly string[];
  /** Homes that subfolders get when their folder is moved in one call. */
  readonly carried?: readonly string[];
}

interface Parts {
  readonly client: TuchaClient;
  readonly cluster: Cluster;
  readonly lister: Lister;
  readonly news: News;
  readonly newOperation: NewOperation;
  readonly lateCalls: LateCalls;
  readonly protectShares: ProtectShares;
  readonly endStaleShares: EndStaleShares;
  readonly log: Logger;
}

export type NewMutation = (nodes: readonly Node[], claims: readonly Claim[]) => Mutation;

/** One change to paths that are claimed: it is planned, and then run. */
export class Mutation {
  /** Journal entries that have yet to remove these chunk folders. */
  readonly cleanups: [id: string, homes: readonly string[]][] = [];
  readonly #parts: Parts;
  readonly #nodes: readonly Node[];
  readonly #claims: readonly Claim[];
  #releaseShape: Release | undefined;

  constructor(parts: Parts, nodes: readonly Node[], claims: readonly Claim[]) {
    this.#parts = parts;
    this.#nodes = nodes;
    this.#claims = claims;
  }

  /**
   * Planning can take long, and others go on making folders meanwhile. If one of those may be a look-alike, `plan`
   * runs again once they are kept from it, on the listings that it has already.
   */
  async plan<Planned>(role: ShapeRole | undefined, plan: (planner: Planner) => Promise<Planned>): Promise<Planned> {
    const { client, cluster, lister, news } = this.#parts;
    const contents = new Contents(client);
    const newLookAlikes = (since = now()): LookAlikes =>
      new LookAlikes({ client, contents, subfoldersOf: (home, most) => lister.subfolders(home, since, most) });
    const planWith = (lookAlikes: LookAlikes): Promise<Planned> => plan(new Planner({ client, contents, lookAlikes }));
    const first = newLookAlikes();
    if (!role) return planWith(first);
    const newFolders = new Set<string>();
    const stop = news.listen((report) => {
      if (!report) newFolders.add('/');
      if (report?.writer !== client.email) return;
      for (const change of report.changes)
        if (change.is !== 'item' || change.item?.type === 'folder') newFolders.add(change.home);
    });
    try {
      const planned = await planWith(first);
      await this.holdShape(role);
      await cluster.catchUp();
      return first.mayBeOutdatedBy([...newFolders]) ? await planWith(newLookAlikes()) : planned;
    } finally {
      stop();
    }
  }

  async holdShape(role: ShapeRole): Promise<void> {
    this.#releaseShape ??= await claimShape(this.#parts.cluster, this.#parts.client.email, role);
  }

  releaseShape(): void {
    this.#releaseShape?.();
  }

  async rehearse(kind: Plan['kind'], steps: readonly Step[]): Promise<void> {
    await this.#parts.protectShares(kind, steps);
  }

  /** Resolves to false if a folder that should have gone had to stay. */
  async run(kind: Plan['kind'], work: Work): Promise<boolean> {
    const { client, newOperation, lateCalls, protectShares, endStaleShares, log } = this.#parts;
    const { effects = [], discards = [], lostLinks = [], carried = [] } = work;
    const steps = await withVersionsKept(client, await protectShares(kind, work.steps ?? []), lostLinks);
    const mounts = this.#nodes.flatMap(({ mount }) =>
      mount ? { home: mount.path, place: { owner: mount.owner, path: mount.lockRoot } } : [],
    );
    await lateCalls.assertClear(steps, { mounts });
    await assertFits(client, steps);
    // A long plan must not hold up the whole account, unless a new folder outside its paths could come to harm (T2).
    const mayHitOthers =
      this.#nodes.some(({ home }) => /[_%]/.test(home)) && steps.some((step) => step.do === 'relocate');
    if (!isBrief(steps) && discards.length === 0 && !mayHitOthers) this.releaseShape();
    await endStaleShares([...steps.flatMap(newHomeOf), ...carried]);
    const operation = newOperation({
      version: 3,
      kind,
      paths: this.#nodes.map((node) => node.path),
      owners: [...new Set(this.#nodes.map((node) => node.owner))],
      claims: this.#claims,
      mounts,
      carried,
      steps,
      effects,
      discards,
      started: Date.now(),
    });
    try {
      const isComplete = await operation.run();
      for (const path of lostLinks)
        log.warn({ user: client.email, path }, 'Tucha dropped a public link; publish it again');
      return isComplete;
    } catch (error) {
      // Whoever gets `Doubted` starts again, and this plan may be half done.
      throw error instanceof Doubted ? new DriveError(error.kind, error.message) : toDriveError(error);
    } finally {
      if (operation.cleanup) this.cleanups.push([operation.cleanup, discards]);
    }
  }
}
