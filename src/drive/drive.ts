import { type Access, accountPath, assertMayWrite, existing, find, notAFolder, viewOf } from './access.ts';
import { makeFolder } from './change/make-folder.ts';
import { NO_GUARD } from './change/mutation.ts';
import { patch } from './change/patch.ts';
import { remove } from './change/remove.ts';
import { saveLink } from './change/save-link.ts';
import { type TransferRequest, transfer } from './change/transfer.ts';
import { Check } from './check/check.ts';
import { read, versionAt } from './download/read.ts';
import { thumbnail } from './download/thumbnail.ts';
import { DriveError, Stale } from './errors.ts';
import { acquireLock, locksAt, refreshLock, releaseLock } from './locks/locks.ts';
import { childrenOf, findPast, readPast, walkPast } from './past/reserved.ts';
import { restore } from './past/restore.ts';
import { emptyTrash } from './past/trash.ts';
import { isWithin, RESERVED_FOLDER } from './paths.ts';
import * as sharing from './sharing.ts';
import { entriesIn } from './tree/entries.ts';
import { freshView, type Spot, type View } from './tree/locate.ts';
import { walk } from './tree/walk.ts';
import type { Drive, Outcome } from './types.ts';
import { attach } from './upload/attach.ts';
import { write } from './upload/write.ts';
import { toDriveError } from './upstream-errors.ts';

const MOST_LOOKS = 8;

function isPast(path: string): boolean {
  return isWithin(path, RESERVED_FOLDER);
}

async function explained<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw toDriveError(error);
  }
}

/** The way into `drive/`: it sends each call to its part, once the journal is settled, and explains its errors. */
export function createDrive(access: Access): Drive {
  const { account, scope } = access;
  const aliased = new WeakMap<object, Drive>();

  /** If what was listed turns out to have changed, it looks again. */
  async function look<Result>(path: string, work: (view: View) => Promise<Result>): Promise<Result> {
    for (let looks = 1; ; looks++) {
      try {
        await account.recovery.settle(account, [accountPath(access, isPast(path) ? '/' : path)]);
        return await work(looks === 1 ? viewOf(access) : freshView(viewOf(access)));
      } catch (error) {
        if (!(error instanceof Stale) || looks === MOST_LOOKS) throw toDriveError(error);
      }
    }
  }

  async function* lookAtEach<Value>(
    path: string,
    open: (view: View) => Promise<AsyncIterable<Value>>,
  ): AsyncGenerator<Value> {
    try {
      yield* await look(path, open);
    } catch (error) {
      throw toDriveError(error);
    }
  }

  function change<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
    return explained(async () => {
      assertMayWrite(access);
      if (isPast(path)) throw new DriveError('forbidden', `Nothing in ${RESERVED_FOLDER} can be changed.`);
      await account.recovery.settle(account, [accountPath(access, path)]);
      return work();
    });
  }

  function carry(request: TransferRequest): Promise<Outcome> {
    return change(request.to, () =>
      look(request.from, () => (isPast(request.from) ? restore : transfer)(access, request)),
    );
  }

  async function folderAt(path: string, view: View): Promise<[folder: Spot, root: string]> {
    const found = await find(access, path, view);
    if (existing(found).kind !== 'folder') throw notAFolder();
    return [found.spot, found.root];
  }

  return {
    account: account.email,
    scope,
    withAlias(alias) {
      if (!aliased.has(alias)) aliased.set(alias, createDrive({ ...access, alias }));
      return aliased.get(alias) as Drive;
    },

    stat: (path) =>
      look(
        path,
        async (view) => (await (isPast(path) ? findPast(access, view, path) : find(access, path, view)))?.entry,
      ),
    list: (path) =>
      look(path, async (view) =>
        isPast(path)
          ? (await childrenOf(await findPast(access, view, path))).map((child) => child.entry)
          : entriesIn(view, ...(await folderAt(path, view))),
      ),
    walk: (path) =>
      lookAtEach(path, async (view) =>
        isPast(path) ? walkPast(await findPast(access, view, path)) : walk(view, ...(await folderAt(path, view))),
      ),
    read: (path, choose) =>
      look(path, async (view) =>
        isPast(path) ? readPast(access, await findPast(access, view, path), choose) : read(access, view, path, choose),
      ),
    versionAt: (entry, date) =>
      explained(async () => (isPast(entry.path) ? 'unknown' : versionAt(access, entry, date))),
    space: () => explained(() => account.listings.space(account)),
    thumbnail: (path, size) => look(path, () => thumbnail(access, path, size)),
    check: (path, options) =>
      lookAtEach(path, async () => {
        if (isPast(path)) throw new DriveError('forbidden', 'Only live files can be checked.');
        return new Check(access, options).run(path);
      }),

    write: (path, upload, guard = NO_GUARD) => change(path, () => write(access, path, upload, guard)),
    attach: (path, content, guard = NO_GUARD) => change(path, () => attach(access, path, content, guard)),
    makeFolder: (path, guard = NO_GUARD) => change(path, () => makeFolder(access, path, guard)),
    remove: (path, guard = NO_GUARD) => change(path, () => remove(access, path, guard)),
    move: (from, to, options, guard = NO_GUARD) => carry({ ...options, shallow: false, kind: 'move', from, to, guard }),
    copy: (from, to, options, guard = NO_GUARD) => carry({ ...options, kind: 'copy', from, to, guard }),
    patch: (path, changes, guard = NO_GUARD) => change(path, () => patch(access, path, changes, guard)),
    emptyTrash: () => change('/', () => emptyTrash(access)),

    locks: {
      on: (path) => explained(async () => (isPast(path) ? [] : locksAt(access, path, false))),
      around: (path) => explained(async () => (isPast(path) ? [] : locksAt(access, path, true))),
      acquire: (path, request, guard) => change(path, () => acquireLock(access, path, request, guard)),
      refresh: (path, tokens, seconds) => change(path, () => refreshLock(access, path, tokens, seconds)),
      release: (path, token) => change(path, () => releaseLock(access, path, token)),
    },
    sharing: {
      links: () => explained(() => sharing.links(access)),
      publish: (path) => change(path, () => sharing.publish(access, path)),
      unpublish: (id) => explained(() => sharing.unpublish(access, id)),
      saveLink: (link, folder) => change(folder, () => saveLink(access, link, folder)),
      members: (path) => look(path, () => sharing.members(access, path)),
      invite: (path, email, right) => change(path, () => sharing.invite(access, path, email, right)),
      removeMember: (path, email) => change(path, () => sharing.removeMember(access, path, email)),
      invites: () => explained(() => sharing.invites(access)),
      accept: (token) => explained(() => sharing.accept(access, token)),
      reject: (token) => explained(() => sharing.reject(access, token)),
      unmount: (path) => change(path, () => sharing.unmount(access, path)),
    },
  };
}
