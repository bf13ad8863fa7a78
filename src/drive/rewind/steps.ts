import { EMPTY_CONTENT, fileAt, holds } from '../basics/content.ts';
import { mayBeManifest } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { childOf, parentOf } from '../paths.ts';
import type { InFolder } from '../plan/planner.ts';
import { listedAt, type Planner } from '../plan/planner.ts';
import { folderOf, isFolderAt } from '../tree/location.ts';
import type { Goal } from './goal.ts';
import { type Goals, goalsFrom } from './goal.ts';
import type { Present } from './present.ts';
/** The cleanup and checks that the caller must add to a rewind's steps. */
export interface Aftermath {
  /** Chunk folders that may be left unused. */
  readonly discards: string[];
  /** The folders that are removed, moved, or reused for another node. None of them may be shared. */
  readonly displaced: Present[];
}

/**
 * Adds the steps that turn the present tree into the goals. An item that has only moved is moved back if both of its
 * paths allow that. Everything else is fixed path by path: files are added by hash, so names can swap without temporary
 * names.
 */
export async function planRewind(planner: Planner, goals: Goals, topHome: string): Promise<Aftermath> {
  const all = [...goalsFrom(goals.top)];
  const byPath = new Map(all.map((goal) => [goal.path, goal]));
  const kept = new Set(all.map(({ present }) => present));
  const moved = new Set<Present>();
  const aftermath: Aftermath = { discards: [], displaced: [] };

  const goalAt = (present: Present): Goal | undefined => byPath.get(present.location.path);
  const isInTheWay = (present: Present | undefined): boolean =>
    present !== undefined &&
    (goalAt(present) ?? { node: present.location.node }).node.kind !== present.location.node.kind;
  const isCleared = (present: Present | undefined): boolean =>
    present !== undefined && (isInTheWay(present) || isCleared(present.parent));
  /** Returns the item at a goal's path, if that item can be kept or overwritten for the goal. */
  const reusedBy = ({ node, present, occupant }: Goal): Present | undefined =>
    occupant &&
    !isInTheWay(occupant) &&
    (node.kind === 'folder' || occupant === present || holds(occupant.location.item, node))
      ? occupant
      : undefined;
  const placeOf = ({ parent, node }: Goal): string => (parent ? childOf(homeOf(parent), node.name) : topHome);
  const homeOf = (goal: Goal): string => reusedBy(goal)?.location.home ?? placeOf(goal);

  function canMove({ node, present, occupant }: Goal): boolean {
    if (!present || occupant || goalAt(present) || isCleared(present)) return false;
    return node.kind === 'folder'
      ? goals.present.isIntact(present)
      : holds(present.location.item, node) && !mayBeManifest(node);
  }

  async function clear(present: Present): Promise<void> {
    const { location, children, hidden = [] } = present;
    if (moved.has(present)) return;
    if (kept.has(present)) planner.leftovers.add(location.home);
    if (isFolderAt(location)) aftermath.displaced.push(present);
    if (!children || !isFolderAt(location)) return planner.remove(listedAt(location) as InFolder);
    for (const child of children.values()) await clear(child);
    for (const item of hidden) await planner.remove({ item, folder: location.home });
    await planner.removeEmptied(location.item, folderOf(location));
  }

  function noteChunks({ location }: Present): void {
    if (mayBeManifest(location.item))
      aftermath.discards.push(childOf(folderOf(location), chunkFolderName(location.item.hash)));
  }

  async function clearSurplusIn(goal: Goal, folder: Present): Promise<void> {
    const { node, home } = folder.location;
    if (folder !== goal.present) {
      aftermath.displaced.push(folder);
      for (const item of folder.hidden ?? [])
        if (item.name === node.marker) await planner.remove({ item, folder: home });
    }
    for (const child of folder.children?.values() ?? []) {
      const wanted = goalAt(child);
      if (child.location.mount || isInTheWay(child) || (wanted && reusedBy(wanted))) continue;
      noteChunks(child);
      await clear(child);
    }
  }

  const chunkHomes = new Set<string>();
  async function fill(goal: Goal): Promise<void> {
    const { node, parent, chunks } = goal;
    const [home, old] = [placeOf(goal), reusedBy(goal)];
    if (holds(old?.location.item, node)) return;
    if (old) noteChunks(old);
    const options = { inShare: false, itemsOf: () => chunks?.items ?? [] };
    const folder = parentOf(home);
    const chunkHome = chunks && childOf(folder, chunks.folder.name);
    if (chunks && chunkHome && !chunkHomes.has(chunkHome)) {
      chunkHomes.add(chunkHome);
      const item = (parent && reusedBy(parent))?.hidden?.find(({ name }) => name === chunks.folder.name);
      await planner.copy(chunks.folder, chunkHome, item && { item, folder }, options);
    }
    await planner.copy(fileAt(home, node), home, old && listedAt(old.location), options);
  }

  // The children of a folder that is moved back need no steps of their own.
  const [moves, others]: [Goal[], Goal[]] = [[], []];
  const sort = (goal: Goal): void => {
    if (canMove(goal)) moves.push(goal);
    else {
      others.push(goal);
      for (const child of goal.children ?? []) sort(child);
    }
  };
  if (goals.top) sort(goals.top);
  const folders = others.filter(({ node, children }) => node.kind === 'folder' && children);

  for (const { occupant } of others) {
    if (!occupant || !isInTheWay(occupant)) continue;
    noteChunks(occupant);
    await clear(occupant);
  }
  for (const goal of folders) if (!reusedBy(goal)) planner.addFolder(placeOf(goal));
  for (const goal of moves) {
    const { location } = goal.present as Present;
    if (isFolderAt(location)) await planner.assertHoldsNoMount(location.item);
    if (isFolderAt(location)) aftermath.displaced.push(goal.present as Present);
    await planner.move(listedAt(location) as InFolder, placeOf(goal));
    moved.add(goal.present as Present);
  }
  // Remove surplus items before adding files, to free quota.
  for (const goal of folders) {
    const folder = reusedBy(goal);
    if (folder) await clearSurplusIn(goal, folder);
  }
  for (const goal of others) if (goal.node.kind === 'file') await fill(goal);
  for (const goal of folders) {
    const marker = goal.present === goal.occupant ? undefined : goal.present?.location.node.marker;
    const home = marker && childOf(homeOf(goal), marker);
    if (home) await planner.copy(fileAt(home, EMPTY_CONTENT), home, undefined, { inShare: false, itemsOf: () => [] });
  }
  return aftermath;
}
