import type { Logger } from 'pino';
import type { Actor, State } from '../../state/index.ts';
import { type Node, pathOf } from '../../state/index.ts';
import type { Claim, Effect, Release } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { claimShape, type ShapeRole } from '../basics/claims.ts';
import { now } from '../basics/clock.ts';
import { toDriveError } from '../basics/upstream-errors.ts';
import { Doubted, DriveError } from '../errors.ts';
import type { LateCalls } from '../journal/late-calls.ts';
import type { NewOperation } from '../journal/operation.ts';
import { noteChunkFolder } from '../past/parted-chunks.ts';
import { nameOf } from '../paths.ts';
import { Contents } from '../plan/contents.ts';
import { LikePattern } from '../plan/like-pattern.ts';
import { LookAlikes } from '../plan/look-alikes.ts';
import { Planner } from '../plan/planner.ts';
import { isBrief, newFolderOf, type Plan, type Step } from '../plan/steps.ts';
import type { Location } from '../tree/location.ts';
import { lockPlace, nodePlace } from '../tree/location.ts';
import type { News } from '../tree/news.ts';
import type { Tree } from '../tree/tree.ts';
import type { Activity, Repeat } from '../types.ts';
import type { ProtectShares } from './protect-shares.ts';
import { assertFits } from './quota.ts';
import { trashEntriesOf } from './trash-entries.ts';

export interface Work {
  readonly steps?: readonly Step[];
  readonly effects?: readonly Effect[];
  readonly discards?: readonly string[];
  /** Homes whose removal is only part of a move. */
  readonly leftovers?: ReadonlySet<string>;
  /** Homes of published items that lose their link. */
  readonly lostLinks?: readonly string[];
  /** Homes that subfolders get when their folder is moved in one call. */
  readonly carried?: readonly string[];
  /** For the request's receipt. */
  readonly repeat?: Repeat;
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'cluster' | 'journal' | 'nodes' | 'contents' | 'apply'>;
  readonly tree: Tree;
  readonly news: News;
  readonly newOperation: NewOperation;
  readonly lateCalls: LateCalls;
  readonly protectShares: ProtectShares;

  readonly log: Logger;
}

export type NewMutation = (
  locations: readonly Location[],
  claims: readonly Claim[],
  by: Actor,
  activity?: Activity,
) => Mutation;

/** One change to paths that are claimed: it is planned, and then run. */
export class Mutation {
  /** Journal entries that have yet to remove these chunk folders. */
  readonly cleanups: [id: string, homes: readonly string[]][] = [];
  readonly #parts: Parts;
  readonly #locations: readonly Location[];
  readonly #claims: readonly Claim[];
  readonly #by: Actor;
  readonly #activity: Activity | undefined;
  readonly #claimed = now();
  #releaseShape: Release | undefined;

  constructor(parts: Parts, locations: readonly Location[], claims: readonly Claim[], by: Actor, activity?: Activity) {
    this.#by = by;
    this.#activity = activity;
    this.#parts = parts;
    this.#locations = locations;
    this.#claims = claims;
  }

  /**
   * Runs `plan`, and takes the shape claim for `role` only afterwards, as planning can take long. If a folder created
   * meanwhile may be a look-alike, `plan` runs again under that claim, reusing its listings.
   */
  async plan<Planned>(role: ShapeRole | undefined, plan: (planner: Planner) => Promise<Planned>): Promise<Planned> {
    const { client, state, tree, news } = this.#parts;
    const activity = this.#activity;
    if (activity) Object.assign(activity, { stage: 'planning', done: 0 });
    const contents = new Contents(client, activity);
    const planWith = (lookAlikes: LookAlikes): Promise<Planned> =>
      plan(new Planner({ client, contents, lookAlikes, findFiles: (hash) => this.#filesElsewhere(hash) }));
    const newFolders: string[] = [];
    const stop = news.listen((report) => {
      if (!report) newFolders.push('/');
      else if (report.writer === client.email) newFolders.push(...(report.folders ?? []));
    });
    try {
      const first = new LookAlikes({ client, contents });
      const planned = await planWith(first);
      // The effects move, copy and replace nodes, so the nodes must match the listings that the plan is based on.
      for (const location of this.#locations) await tree.takeIn(location, contents.listed, this.#claimed);
      for (const [home, items] of contents.listed) await noteChunkFolder(state.contents, nameOf(home), items);
      if (!role) return planned;
      await this.holdShape(role);
      await state.cluster.catchUp();
      return first.mayBeOutdatedBy(newFolders) ? await planWith(new LookAlikes({ client, contents })) : planned;
    } finally {
      stop();
    }
  }

  async #filesElsewhere(hash: string): Promise<string[]> {
    const { client, state } = this.#parts;
    const isLeftOut = ({ id, gone }: Node): boolean =>
      gone !== undefined || this.#locations.some(({ node }) => node?.id === id);
    const homes: string[] = [];
    for (const { id } of await state.nodes.withHash(client.email, hash)) {
      const lineage = await state.nodes.lineage(id);
      if (lineage[0]?.name === '/' && !lineage.some(isLeftOut)) homes.push(pathOf(lineage));
    }
    return homes;
  }

  async holdShape(role: ShapeRole): Promise<void> {
    this.#releaseShape ??= await claimShape(this.#parts.state.cluster, this.#parts.client.email, role);
  }

  releaseShape(): void {
    this.#releaseShape?.();
  }

  /** Applies effects that need no write to Tucha. */
  apply(effects: readonly Effect[]): Promise<void> {
    return this.#parts.state.apply(effects, undefined, { by: this.#by, clock: this.#parts.client.clock });
  }

  /** Returns the target's location as it is after `run`. */
  written(target: Location, isNewFolder?: boolean): Promise<Location> {
    return this.#parts.tree.written(target, this.#claimed, isNewFolder);
  }

  async rehearse(kind: Plan['kind'], steps: readonly Step[]): Promise<void> {
    await this.#parts.protectShares(kind, steps);
  }

  /**
   * Runs the work as a journalled plan. Resolves to false if a folder had to stay because another client added to it.
   */
  async run(kind: Plan['kind'], work: Work): Promise<boolean> {
    const { client, news, newOperation, lateCalls, protectShares, log } = this.#parts;
    const { effects = [], discards = [], lostLinks = [], carried = [] } = work;
    const steps = await protectShares(kind, work.steps ?? []);
    const entries = trashEntriesOf(steps, this.#locations, work.leftovers);
    const mounts = this.#locations.flatMap(({ mount }) =>
      mount ? { home: mount.path, place: { owner: mount.owner, path: mount.lockRoot } } : [],
    );
    await lateCalls.assertClear(steps, { mounts });
    await assertFits(client, steps, kind === 'rewind');
    await this.#assertNoLookAlikeOfOpenPlan(steps);
    const trash: Effect[] =
      entries.length > 0 ? [{ do: 'trash', owner: client.email, from: client.clock, entries }] : [];
    const operation = newOperation({
      version: 4,
      kind,
      paths: this.#locations.map((location) => location.path),
      places: this.#locations.map(lockPlace),
      by: this.#by,
      owners: [...new Set(this.#locations.map((location) => location.owner))],
      claims: this.#claims,
      mounts,
      carried,
      steps,
      effects: [...trash, ...effects, ...this.#receipt(work.repeat, steps)],
      discards,
      started: Date.now(),
    });
    try {
      const isComplete = await operation.run(this.#activity, () => {
        // The journal entry now keeps look-alikes from being created, so a long plan need not block the whole account.
        if (!isBrief(steps)) this.releaseShape();
      });
      // Force a new listing, from which the nodes learn of lost links and of a repair's result.
      if (lostLinks.length > 0 || kind === 'recovery') await news.announce({ writer: client.email, isDoubtful: true });
      for (const path of lostLinks)
        log.warn({ user: client.email, path }, 'Tucha dropped a public link; publish it again');
      return isComplete;
    } catch (error) {
      // Callers retry on `Doubted`, which is unsafe now that the plan may be half done. So throw a plain error.
      throw error instanceof Doubted ? new DriveError(error.kind, error.message) : toDriveError(error);
    } finally {
      if (operation.cleanup) this.cleanups.push([operation.cleanup, discards]);
    }
  }

  /** Throws `Doubted` if a new folder would be a look-alike of an open plan's path, as that plan could hit it (T2). */
  async #assertNoLookAlikeOfOpenPlan(steps: readonly Step[]): Promise<void> {
    const { client, state } = this.#parts;
    const homes = steps.flatMap(newFolderOf);
    for (const { account, places } of homes.length > 0 ? await state.journal.openPlans() : [])
      for (const { path } of account === client.email ? places : []) {
        const below = new LikePattern(`${path}/%`);
        if (/[_%]/.test(path) && homes.some((home) => below.advance(below.start, `${home}/`).length > 0))
          throw new Doubted(
            'A folder with a similar path is being changed, and Tucha would confuse the two. Try again shortly.',
          );
      }
  }

  #receipt(repeat: Repeat | undefined, steps: readonly Step[]): Effect[] {
    if (!repeat) return [];
    const { key, created = !this.#locations.at(-1)?.node } = repeat;
    return [
      {
        do: 'receipt',
        owner: this.#parts.client.email,
        key,
        created,
        isBrief: isBrief(steps),
        places: this.#locations.map(nodePlace),
      },
    ];
  }
}
