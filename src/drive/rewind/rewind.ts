import { setTimeout as sleep } from 'node:timers/promises';
import type { Effect, NodeState, PlacedNode, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { contentOf } from '../basics/content.ts';
import type { Retries } from '../basics/retry.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notAFolder, notFound } from '../errors.ts';
import type { Claiming } from '../operations/claiming.ts';
import { assertNotSharedOut } from '../operations/moves.ts';
import { assertPathFits } from '../operations/path-limits.ts';
import { folderKept } from '../operations/remove.ts';
import { NO_GUARD, type Rules } from '../operations/rules.ts';
import type { PastContent } from '../past/content.ts';
import { assertOwnPast, Moment } from '../past/moment.ts';
import { restoredKey, type Trash } from '../past/trash.ts';
import type { Planner } from '../plan/planner.ts';
import type { Resource, View } from '../read/view.ts';
import { TO_MOVE_INTO, TO_READ } from '../tree/certainty.ts';
import type { Location } from '../tree/location.ts';
import { properHome } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, History, Rewinding } from '../types.ts';
import { attachChunks, findReclaimed } from './availability.ts';
import type { Goal } from './goal.ts';
import { Goals, isMoved, isRestored } from './goal.ts';
import type { Present } from './present.ts';
import { PresentTree } from './present.ts';
import { planRewind } from './steps.ts';

/** How long to spend checking that Tucha still has the contents. Unchecked contents are assumed to exist. */
const ASKING_MS = 700;

interface Parts {
  readonly account: string;
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history'>;
  readonly tree: Tree;
  readonly view: View;
  readonly shares: Shares;
  readonly trash: Trash;
  readonly pastContent: PastContent;
  readonly retries: Retries;
  readonly claiming: Claiming;
  readonly rules: Rules;
}

/**
 * Restores a folder to an earlier time, in one plan. A rewind is logged like any change, so another rewind can undo it.
 */
export function createRewind(parts: Parts): History['rewind'] {
  const { account, client, state, tree, view, shares, trash, claiming, rules } = parts;

  /**
   * Compares the target with its state at `time`. The past folder is the one that had the path then, or else the
   * target's own node, wherever it was.
   */
  async function compare(target: Resource, time: number, since: number, askingMs: number): Promise<[Goals, Rewinding]> {
    assertOwnPast(target);
    if (target.entry?.kind === 'file') throw notAFolder();
    const moment = await Moment.of(state, account, view.scope, time);
    const present = await PresentTree.at(tree, target.path, since, moment);
    const root = await state.nodes.folderAt({ owner: account, path: '/' });
    const then = await moment.at(root.id, target.path);
    const top = then?.kind === 'folder' ? then : target.node && (await moment.node(target.node.id));
    if (!top && !target.node) throw notFound();
    if (!top)
      throw new DriveError('conflict', 'This folder was not there at that time. Rewind the folder above it.', {
        code: 'not-there-then',
      });
    const goals = await Goals.of(state.nodes, moment, present, top, target.path);
    await attachChunks(parts, goals);
    const { reclaimed, unchecked } = await findReclaimed(parts, goals, askingMs);
    await goals.settle((goal) => reclaimed.has(goal));
    if (goals.lost.length > 0) await attachChunks(parts, goals);
    return [goals, { ...describe(goals), unchecked: unchecked || undefined }];
  }

  async function assertAllowed(goals: Goals, target: Resource): Promise<void> {
    rules.assertWritable(target);
    if (!target.entry) await rules.assertCreatable(target, NO_GUARD);
    const touch = async (location: Location, change: 'content' | 'name'): Promise<void> => {
      rules.assertWritable(location);
      await rules.assertUnlocked(location, NO_GUARD, change);
    };
    for (const { location } of goals.surplus()) await touch(location, 'name');
    for (const goal of goals.changed()) {
      const { path, present } = goal;
      if (present) await touch(present.location, isMoved(goal) ? 'name' : 'content');
      if (present && !isMoved(goal)) continue;
      const place = { path, home: path, owner: account };
      assertPathFits(place);
      await touch(place, 'name');
    }
  }

  /**
   * Tucha ties shares and its own links to paths, so they could pass to a different folder. Throws if a displaced
   * folder is shared, and ends the Tucha links of displaced folders whose path stays in use.
   */
  async function assertNothingPassesOn(displaced: readonly Present[], planner: Planner): Promise<void> {
    const homes = displaced.map(({ location }) => location.home);
    await assertNotSharedOut(
      { client, shares },
      displaced.map(({ location }) => location.path),
      [...homes, ...planner.movedFolders],
    );
    const stays = (home: string): boolean => !planner.steps.some((step) => step.home === home);
    for (const { location } of displaced)
      if (location.item.weblink && stays(location.home)) await client.unpublish(location.item.weblink);
  }

  /** Returns the effects that hide the trash entries which the rewind restores exactly as they were deleted. */
  async function trashEffects(goals: Goals): Promise<Effect[]> {
    const returning = new Map(goals.changed().flatMap((goal) => (goal.present ? [] : [[goal.node.id, goal] as const])));
    if (returning.size === 0) return [];
    async function isAsDeleted({ node, children }: Goal): Promise<boolean> {
      if (!children) return (await state.nodes.get(node.id))?.hash === node.hash;
      for (const { id } of [...(await state.nodes.children(node.id)).byName.values()]) {
        const child = returning.get(id);
        if (!child || !(await isAsDeleted(child))) return false;
      }
      return true;
    }
    const deletions = await trash.deletions(now());
    const effects: Effect[] = [];
    for (const [number, { node = '', hash = '' }] of deletions.removals) {
      const goal = returning.get(node);
      if (goal?.node.hash === hash && (await isAsDeleted(goal)))
        effects.push({ do: 'restored', owner: account, entry: restoredKey(deletions.at(number)) });
    }
    return effects;
  }

  function apply(path: string, time: number, askingMs: number): Promise<Rewinding> {
    return claiming(
      { path, certainty: TO_MOVE_INTO, operation: { kind: 'rewind', isTree: true } },
      async (mutation, target) => {
        let compared: [Goals, Rewinding] | undefined;
        const [planner, { discards, displaced }] = await mutation.plan('makes-folders', async (fresh) => {
          compared ??= await compare(target, time, now(), askingMs);
          return [fresh, await planRewind(fresh, compared[0], properHome(target))] as const;
        });
        const [goals, description] = compared as [Goals, Rewinding];
        await assertAllowed(goals, target);
        await assertNothingPassesOn(displaced, planner);
        const effects = [nodesEffect(account, goals, target), ...(await trashEffects(goals))];
        // The pause makes the rewind's own changes later than `undo`, so that rewinding to `undo` reverts them all.
        const undo = Date.now();
        await sleep(2);
        const { steps, lostLinks, carried, leftovers } = planner;
        if (!(await mutation.run('rewind', { steps, effects, discards, lostLinks, carried, leftovers })))
          throw folderKept();
        return { ...description, unchecked: undefined, undo: target.node && undo };
      },
    );
  }

  return async (path, time, applies) => {
    assertWholeAccount(view.scope);
    if (!applies) {
      const target = await view.resolve(path, TO_READ);
      const [goals, description] = await compare(target, time, now(), ASKING_MS);
      await assertAllowed(goals, target);
      return description;
    }
    return apply(path, time, ASKING_MS).catch((error: unknown) => {
      // If content was missing, the plan has been undone. Try again, this time checking every content first.
      if (!isRefusal(error, 'content_missing')) throw error;
      return apply(path, time, Number.POSITIVE_INFINITY);
    });
  };
}

function describe(goals: Goals): Rewinding {
  const changed = goals.changed();
  const line = (path: string, { kind }: NodeState): Pick<Entry, 'path' | 'kind'> => ({
    path,
    kind: kind === 'file' ? kind : 'folder',
  });
  return {
    restore: changed.filter(isRestored).map(({ path, node }) => line(path, node)),
    move: changed
      .filter(isMoved)
      .map(({ path, node, present }) => ({ ...line(path, node), from: (present as Present).location.path })),
    remove: goals.surplus().map(({ location }) => line(location.path, location.node)),
    lost: goals.lost,
  };
}

function nodesEffect(owner: string, goals: Goals, target: Location): Effect {
  const placed = goals.changed().flatMap(({ node, parent, present }): PlacedNode[] => {
    const { id, name, kind, modified, created, properties } = node;
    const folder = parent?.node.id ?? target.parent?.node?.id;
    const content = kind === 'file' ? contentOf(node) : undefined;
    return folder === undefined
      ? []
      : [{ id, parent: folder, name, content, modified, created, properties, returns: present ? undefined : true }];
  });
  // Only the topmost nodes are removed. A removed folder keeps its children, as after any deletion.
  const surplus = new Set(goals.surplus());
  const removed = [...surplus].flatMap(({ parent, location }) =>
    parent && surplus.has(parent) ? [] : location.node.id,
  );
  return { do: 'rewind', owner, placed, removed };
}
