import { z } from 'zod';
import type { Node, State } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import { contentOf, fileAt } from '../basics/content.ts';
import { DriveError } from '../errors.ts';
import { childOf, PAST_FOLDER, parentOf } from '../paths.ts';
import { bareEntry } from '../read/entries.ts';
import type { View } from '../read/view.ts';
import { TO_READ } from '../tree/certainty.ts';
import { isFolderAt, type Location } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Deletions } from './deletions.ts';
import type { Former, PastItem } from './item.ts';
import { spellTime } from './item.ts';
import type { PastNode } from './moment.ts';
import { assertOwnPast, earliestFor, Moment } from './moment.ts';
import type { Trash } from './trash.ts';

export interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'nodes' | 'history' | 'installed'>;
  readonly tree: Tree;
  readonly view: View;
  readonly trash: Trash;
}

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];
const ISO_TIME = z.iso.datetime({ offset: true, local: true }).or(z.iso.date());

/** Parses ISO 8601, or a time as in the trash's names, into Unix milliseconds. A time without a zone is UTC. */
export function parseMoment(text: string): number | undefined {
  const iso = text.replace(/^(\S+) (\d\d)\.(\d\d)\.(\d\d)$/, '$1T$2:$3:$4');
  if (!ISO_TIME.safeParse(iso).success) return undefined;
  return Date.parse(/T[\d:.]+$/.test(iso) ? `${iso}Z` : iso);
}

/** Builds `/.tucha/past`, in which the folder `TIME` shows the sign-in's root as it was at that time. */
export function pastFolder(parts: Parts, since: number): PastItem {
  const { account, state, tree, view, trash } = parts;
  let listedTrash: Promise<Deletions> | undefined;
  const deletions = (): Promise<Deletions> => (listedTrash ??= trash.deletions(since));

  async function ownRoot(): Promise<Location & { readonly node: Node }> {
    const root = await view.resolve('/', TO_READ);
    assertOwnPast(root);
    return root as typeof root & { readonly node: Node };
  }

  /**
   * Returns the times to list: the start of the history, the end of each past day with changes, and the start of each
   * hour with changes in the last day.
   */
  async function usefulTimes(): Promise<number[]> {
    const root = await ownRoot();
    if (isFolderAt(root) && !root.node.listed) await tree.list(root, since);
    // A time before the root's first listing may not open.
    const learnt = (await state.nodes.get(root.node.id))?.learnt ?? 0;
    const [earliest, now] = [Math.max(learnt, await earliestFor(state, account, view.scope)), Date.now()];
    const times = new Set([Math.ceil(earliest / 1000) * 1000]);
    for (const time of (await state.history.counts({ owner: account, after: view.scope.made?.since ?? 0 })).keys()) {
      times.add(time - (time % DAY_MS) + DAY_MS - 1000);
      if (time > now - DAY_MS) times.add(time - (time % HOUR_MS));
    }
    return [...times].filter((time) => time >= earliest && time < now + 1000).sort((one, other) => one - other);
  }

  /**
   * Returns a folder's children at the moment. If the folder was first listed later, that listing is used, without the
   * files that Tucha dates after the moment.
   */
  async function membersOf(moment: Moment, { id, name }: PastNode): Promise<PastNode[]> {
    const lineage = await state.nodes.lineage(id);
    const folder = lineage.at(-1);
    // An app password must not see what another client removed, unnoticed, before the password was made.
    if (folder && (!folder.listed || view.scope.made) && !lineage.some(({ gone }) => gone)) {
      const live = await tree.resolve(pathOf(lineage), TO_READ);
      if (isFolderAt(live)) await tree.list(live, since);
    }
    const isKnown = folder && moment.knew(folder);
    const members: PastNode[] = [];
    for (const child of await moment.children(id))
      if ((isKnown || child.saved * 1000 <= moment.time) && !(await moment.isEmptiedOut(child))) members.push(child);
    if (!isKnown && members.length === 0)
      throw new DriveError('reclaimed', `The gateway had not seen what "${name}" held by then.`, {
        code: 'not-known-then',
        args: [name],
      });
    return members;
  }

  async function itemOf(moment: Moment, node: PastNode, path: string, origin: string): Promise<PastItem> {
    const { kind, name, saved, created, properties } = node;
    const modified =
      kind === 'file'
        ? (node.modified ?? saved)
        : Math.min(node.modified ?? state.installed, Math.floor(moment.time / 1000));
    const former = async (): Promise<Former> => ({ modified, created, properties });
    const attributes = { origin, created: created ?? modified, properties: properties ?? [] };
    if (kind === 'file') {
      const item = { ...fileAt(view.accountPath(origin), node), mtime: saved };
      const chunks = await trash.chunksOf(item, parentOf(item.home), deletions);
      const entry = Object.assign(bareEntry(path, modified, chunks?.whole ?? item), attributes, {
        manifest: chunks && contentOf(item),
      });
      return { entry, item, chunks, former };
    }
    const below = (child: PastNode): Promise<PastItem> =>
      itemOf(moment, child, childOf(path, child.name), childOf(origin, child.name));
    return {
      entry: { ...bareEntry(path, modified), ...attributes },
      item: { type: 'folder', name, home: view.accountPath(origin), mount: false },
      former,
      async children() {
        const items: PastItem[] = [];
        for (const child of await membersOf(moment, node)) items.push(await below(child));
        return items;
      },
      async child(wanted, isWanted) {
        const members = await membersOf(moment, node);
        const found = members.find((child) => child.name === wanted) ?? members.find((child) => isWanted(child.name));
        return found && below(found);
      },
    };
  }

  async function rootAt(time: number, name: string): Promise<PastItem | undefined> {
    const moment = await Moment.of(state, account, view.scope, time);
    const root = await moment.node((await ownRoot()).node.id);
    return root && itemOf(moment, { ...root, modified: time / 1000 }, childOf(PAST_FOLDER, name), '/');
  }

  return {
    entry: bareEntry(PAST_FOLDER, state.installed),
    children: async () =>
      (await usefulTimes()).map((time) => {
        const name = spellTime(time / 1000);
        return {
          entry: bareEntry(childOf(PAST_FOLDER, name), time / 1000),
          children: async () => (await (await rootAt(time, name))?.children?.()) ?? [],
        };
      }),
    async child(name) {
      const time = parseMoment(view.alias?.(name) ?? name);
      return time === undefined ? undefined : rootAt(time, name);
    },
  };
}
