import type { NodeStore } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { FEW_SUBFOLDERS } from '../../tucha/index.ts';
import type { FolderItem, ShareMember } from '../../tucha/types.ts';
import { hasGuests, isGuest, membersOf } from '../basics/members.ts';
import { isChunkFolderName } from '../basics/names.ts';
import { DriveError } from '../errors.ts';
import { childOf, isWithin, nameOf, namesOf, parentOf } from '../paths.ts';
import { LikePattern } from '../plan/like-pattern.ts';
import { subfoldersFrom } from '../plan/look-alikes.ts';
import type { Plan, RemoveFile, RemoveFolder, Step } from '../plan/steps.ts';
import { toItem } from '../tree/items.ts';

/**
 * Checks a plan's removals against shares. Returns the steps to run, which may be different ones, or throws to refuse.
 */
export type ProtectShares = (kind: Plan['kind'], steps: readonly Step[]) => Promise<readonly Step[]>;

type RemoveStep = RemoveFile | RemoveFolder;

const MOST_LISTED = 256;

interface Parts {
  readonly client: TuchaClient;
  readonly nodes: NodeStore;
  /** The change is made in a team folder, for one of its guests. */
  readonly isForGuest: boolean;
}

/**
 * Guards shares against removals: in Tucha, a removal ends the shares at and below its path, and those below its
 * look-alikes (T2).
 */
export function createProtectShares({ client, nodes, isForGuest }: Parts): ProtectShares {
  const subfoldersOf = subfoldersFrom(client);

  /**
   * A folder's subfolders. Tucha is asked if `mayScan` is set or the folder was never listed. Otherwise, or if there
   * are too many to list, they come from the nodes.
   */
  async function likelySubfolders(home: string, mayScan: boolean): Promise<readonly FolderItem[]> {
    const folder = await nodes.at({ owner: client.email, path: home });
    const listed =
      mayScan || !folder?.listed ? await subfoldersOf(home, mayScan ? MOST_LISTED : FEW_SUBFOLDERS) : undefined;
    const subfolders: FolderItem[] = [];
    for (const node of folder ? (await nodes.children(folder.id)).byName.values() : [])
      if (node.kind === 'folder') subfolders.push(toItem(node, { home }) as FolderItem);
    return listed ?? subfolders;
  }

  async function assertNoSharedLookAlike(tops: readonly RemoveStep[], mayScan: boolean): Promise<void> {
    const parents = new Set(tops.map(({ home }) => parentOf(home)));
    const listed = new Map<string, readonly FolderItem[]>();
    for (const { home } of tops) {
      const below = new LikePattern(`${home}/%`);
      const search = async (folder: string, isLookAlike: boolean): Promise<void> => {
        const subfolders = isLookAlike
          ? await subfoldersOf(folder, Number.POSITIVE_INFINITY)
          : (listed.get(folder) ?? (await likelySubfolders(folder, mayScan && parents.has(folder))));
        listed.set(folder, subfolders ?? []);
        const guessed = !mayScan && folder === parentOf(home) ? await foldersSpelledLike(home) : [];
        for (const other of new Map([...(subfolders ?? []), ...guessed].map((one) => [one.home, one])).values()) {
          const inside = below.advance(below.start, `${other.home}/`);
          if (other.mount || isWithin(other.home, home) || inside.length === 0) continue;
          if (isLookAlike && hasGuests(await membersOf(client, other.home))) {
            throw new DriveError(
              'forbidden',
              `Tucha would take "${nameOf(home)}" for a folder with a similar path, and stop sharing a folder in that. ` +
                'Stop that share first, or rename the similar folder.',
              { code: 'look-alike-shared', args: [nameOf(home)] },
            );
          }
          await search(other.home, below.accepts(inside));
        }
      };
      await search('/', false);
    }
  }

  /**
   * Finds sibling folders whose name is a common capitalisation of this one. A full scan would make deleting a file ten
   * times as slow.
   */
  async function foldersSpelledLike(home: string): Promise<FolderItem[]> {
    const lower = nameOf(home).replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    const spellings = [/^[a-z]/, /\b[a-z]/g, /[a-z]/g].map((letters) =>
      lower.replace(letters, (one) => one.toUpperCase()),
    );
    const homes = [...new Set([lower, ...spellings])].map((name) => childOf(parentOf(home), name));
    const answers = await Promise.all(homes.filter((other) => other !== home).map((other) => client.stat(other)));
    return answers.filter((answer) => answer?.type === 'folder');
  }

  async function firstWith(
    matches: (member: ShareMember) => boolean,
    removals: readonly RemoveStep[],
  ): Promise<string | undefined> {
    for (const { do: action, home } of removals) {
      if (action === 'remove-folder' && (await membersOf(client, home)).some(matches)) return home;
    }
    return undefined;
  }

  return async (kind, steps) => {
    const removals = steps.filter((step) => step.do === 'remove-file' || step.do === 'remove-folder');
    const ofUser = removals.filter(({ home }) => !namesOf(home).some(isChunkFolderName));
    const folders = new Set(ofUser.filter((step) => step.do === 'remove-folder').map(({ home }) => home));
    const tops = ofUser.filter(({ folder }) => !folders.has(folder));
    await assertNoSharedLookAlike(
      tops.filter((step) => step.do === 'remove-file' || !step.native),
      kind !== 'remove' || folders.size > 0,
    );
    if (isForGuest && (await firstWith(isGuest, ofUser)))
      throw new DriveError(
        'forbidden',
        'Its owner shares a folder in this with others, so only the owner can delete it.',
        { code: 'owner-shares-inside' },
      );
    const shared = await firstWith(({ status, access }) => status === 'accepted' && access === 'read_write', ofUser);
    if (shared === undefined) return steps;
    // The call that leaves guests a copy cannot be undone, so it must not be part of a larger change.
    if (kind !== 'remove') {
      throw new DriveError(
        'forbidden',
        `The folder "${nameOf(shared)}" is shared, and its guests would lose their files. Delete it first, or stop sharing it.`,
        { code: 'guests-would-lose', args: [nameOf(shared)] },
      );
    }
    const { home, folder } = removals.at(-1) as RemoveStep;
    // Tucha fills the trash by path, and would leave a misplaced file (T1) out.
    if (!removals.every((step) => isWithin(step.home, home))) {
      throw new DriveError('conflict', 'Some items in this shared folder are damaged in Tucha. Repair it first.', {
        code: 'shared-folder-damaged',
      });
    }
    const children = removals.filter((step) => step.folder === home);
    return [{ do: 'remove-tree', home, folder, children: children.map((step) => step.home) }];
  };
}
