import pLimit from 'p-limit';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item, ShareMember } from '../../tucha/types.ts';
import { hasGuests } from '../basics/members.ts';
import { freeName, spellable } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertMayWrite, assertWholeAccount } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notAFolder } from '../errors.ts';
import { childOf, parentOf } from '../paths.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { TO_CHANGE, TO_READ } from '../tree/certainty.ts';
import type { News } from '../tree/news.ts';
import { folderOf, type Node, rootOf } from '../tree/node.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Invite, Sharing, TuchaLink } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { Delegating } from './delegating.ts';
import type { LinkTargets } from './link-targets.ts';

const LOOKS_AT_ONCE = 8;

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly shares: Shares;
  readonly news: News;
  readonly view: View;
  readonly claiming: Claiming;
  readonly retries: Retries;
  readonly linkTargets: LinkTargets;
  readonly delegating: Delegating;
  readonly saveLink: Sharing['saveLink'];
}

export function createSharing(parts: Parts): Sharing {
  const { client, tree, shares, news, view, claiming, retries, linkTargets, delegating, saveLink } = parts;
  const account = client.email;

  async function tuchaLinks(): Promise<TuchaLink[]> {
    assertWholeAccount(view.scope);
    const toLink = async ({ home, type, weblink: id = '' }: Item): Promise<TuchaLink> => ({
      path: home,
      kind: type,
      id,
      url: await client.linkUrl(id),
    });
    return Promise.all((await client.published()).map(toLink));
  }

  function invites(): Promise<Invite[]> {
    assertWholeAccount(view.scope);
    return client.invites();
  }

  async function inviteOf(token: string): Promise<Invite> {
    assertMayWrite(view.scope);
    const found = (await invites()).find((candidate) => candidate.token === token);
    if (!found) throw new DriveError('not-found', 'You have no such invitation. Its owner may have withdrawn it.');
    return found;
  }

  async function members(path: string): Promise<ShareMember[]> {
    assertWholeAccount(view.scope);
    const folder = await view.resolve(path, TO_READ);
    if (existing(folder).kind !== 'folder' || folder.mount) return [];
    const found = await client.members(folder.home);
    // Another Tucha client may have shared it.
    const isNews = found.length > 0 && !(await shares.knownPaths(account)).includes(folder.path);
    if (isNews) await shares.examine(client, folder.path, folder.home);
    return found;
  }

  function unmount(path: string): Promise<void> {
    assertWholeAccount(view.scope);
    return claiming({ path, certainty: TO_CHANGE }, async (_, target) => {
      if (!existing(target).mount && !(target.shadowed && !target.parent?.shadowed)) {
        throw new DriveError('wrong-kind', "This is not another account's shared folder.");
      }
      await repeatUntilGone(() => client.unmount(target.home));
      await announceMount(target.home);
    });
  }

  function changeOwn<Result>(path: string, work: (target: Resource, item: Item) => Promise<Result>): Promise<Result> {
    assertWholeAccount(view.scope);
    return claiming({ path, certainty: TO_CHANGE }, async (_, target) => {
      if (existing(target).path === '/')
        throw new DriveError('forbidden', 'The top folder cannot be shared or published.');
      if (target.mount) throw new DriveError('forbidden', 'Only its owner can share or publish this.');
      if (!target.item) throw new DriveError('forbidden', 'This file is kept by the gateway, and is not in Tucha.');
      return work(target, target.item);
    });
  }

  /** If an answer was lost, the repeat finds nothing left to do. */
  function repeatUntilGone(call: () => Promise<void>): Promise<void> {
    return retries.run((attempt) =>
      call().catch((error: unknown) => {
        if (attempt === 0 || !isRefusal(error, 'not_exists')) throw error;
      }),
    );
  }

  function announceUnlinked(node: Node): Promise<void> {
    const { home, item } = node;
    return news.announce(
      account,
      item ? [{ is: 'item', folder: folderOf(node), home, item: { ...item, weblink: undefined } }] : [],
    );
  }

  async function announceMount(home: string): Promise<void> {
    shares.forget(client);
    await news.announce(account, [
      { is: 'other-tree', home },
      { is: 'doubt', folder: parentOf(home), home },
    ]);
    await shares.touch(account, parentOf(home));
  }

  /** This changes the guest's tree, so all that is known of it must be confirmed again. */
  async function announceRights({ path }: Node, guest: string): Promise<void> {
    await news.announce(account, [], [account, guest]);
    await shares.touch(account, path);
  }

  return {
    tuchaLinks,
    invites,
    unmount,
    saveLink,
    link: (path, isDrop, store) =>
      changeOwn(path, async (target, { type }) => {
        if (isDrop && type !== 'folder') throw notAFolder();
        // What guests save here must be kept under the owner's path, for the link to follow it.
        for (let above: Node | undefined = target; above?.parent; above = above.parent)
          if (above.item?.type === 'folder') await shares.examine(client, above.path, above.home);
        return store(await linkTargets.of(target, isDrop));
      }),
    confirm: (link) => linkTargets.confirm(link),
    sourceOf: (target) => linkTargets.sourceOf(target),
    async unpublish(id) {
      assertMayWrite(view.scope);
      const link = (await tuchaLinks()).find((candidate) => candidate.id === id);
      if (!link) throw new DriveError('not-found', 'You have no public link with that id.');
      await claiming({ path: link.path, certainty: TO_CHANGE }, async (_, target) => {
        await repeatUntilGone(() => client.unpublish(id));
        if (target.item?.weblink === id || target.item?.type === 'folder') await announceUnlinked(target);
      });
    },
    members,
    async sharedFolders() {
      assertWholeAccount(view.scope);
      const paths = await shares.knownPaths(account);
      const guests = await pLimit(LOOKS_AT_ONCE).map(paths, async (path) =>
        (await view.resolve(path, TO_READ)).entry ? members(path) : [],
      );
      return paths.filter((_, at) => hasGuests(guests[at] ?? []));
    },
    teamFolders() {
      assertWholeAccount(view.scope);
      return delegating.sweep();
    },
    delegate: (path, isOn) =>
      changeOwn(path, (target) => (isOn ? delegating.start(target) : delegating.end(target.path))),
    invite: (path, email, right) =>
      changeOwn(path, async (target, { type, home }) => {
        if (type !== 'folder') throw new DriveError('wrong-kind', 'Only a folder can be shared.');
        if (email === account) throw new DriveError('invalid', 'A folder cannot be shared with its owner.');
        // A folder that is shared anew is no team folder for having been one.
        await delegating.sweep();
        await retries.run(() => client.share(home, email, right));
        await shares.examine(client, target.path, home);
        await announceRights(target, email);
      }),
    removeMember: (path, email) =>
      changeOwn(path, async (target, { home }) => {
        if (!(await client.members(home)).some((member) => member.email === email)) {
          throw new DriveError('not-found', 'This folder is not shared with that email.');
        }
        await repeatUntilGone(() => client.unshare(home, email));
        // Before the end, which forgets where the guest has it.
        await announceRights(target, email);
        await shares.end(account, email, target.path);
        await delegating.sweep();
      }),
    /** Mounts it in the root under a free name, as a private folder of the same name would hide it (T10). */
    async accept(token) {
      const { name } = await inviteOf(token);
      const root = await tree.list(rootOf(account), tree.since('now'));
      const home = childOf(
        '/',
        freeName(spellable(name), (taken) => root.spellingOf(taken) !== undefined),
      );
      await claiming({ path: home, certainty: TO_CHANGE }, async () => {
        await retries.run(async () => {
          if ((await inviteOf(token)).home === undefined) await client.mount(token, home);
        });
        await announceMount(home);
      });
    },
    async reject(token) {
      const invite = await inviteOf(token);
      if (invite.home !== undefined) await unmount(invite.home);
      await repeatUntilGone(() => client.rejectInvite(token));
      await shares.decline(account, invite);
    },
  };
}
