import { assertMayWrite } from './basics/rights.ts';
import { toDriveError } from './basics/upstream-errors.ts';
import type { Check, CheckOptions } from './check/check.ts';
import { DriveError, Stale } from './errors.ts';
import type { Recovery } from './journal/recovery.ts';
import type { Attach } from './operations/attach.ts';
import type { Deputies } from './operations/deputies.ts';
import type { MakeFolder } from './operations/make-folder.ts';
import type { ApplyPatch } from './operations/patch.ts';
import type { Remove } from './operations/remove.ts';
import { NO_GUARD } from './operations/rules.ts';
import type { Carry, TransferRequest } from './operations/transfer.ts';
import type { Write } from './operations/write.ts';
import type { Past } from './past/reserved.ts';
import { isWithin, parentOf, RESERVED_FOLDER } from './paths.ts';
import type { Reader } from './read/reader.ts';
import type { Thumbnail } from './read/thumbnail.ts';
import type { View } from './read/view.ts';
import { type Age, TO_READ, toRead } from './tree/certainty.ts';
import type { FolderDates } from './tree/folder-dates.ts';
import type { Alias } from './tree/question.ts';
import type { Drive, Hits, Outcome } from './types.ts';
import type { Search } from './watch/search.ts';
import type { SyncView } from './watch/syncing.ts';
import type { Watcher } from './watch/watcher.ts';

const MOST_LOOKS = 8;

interface Parts extends Pick<Drive, 'account' | 'tenure' | 'space' | 'emptyTrash' | 'locks' | 'sharing'> {
  readonly view: View;
  readonly past: Past;
  readonly reader: Reader;
  readonly folderDates: FolderDates;
  readonly thumbnail: Thumbnail;
  readonly recovery: Recovery;
  readonly deputies: Deputies;
  readonly watcher: Watcher;
  readonly syncView: SyncView;
  readonly search: Search;
  readonly write: Write;
  readonly attach: Attach;
  readonly makeFolder: MakeFolder;
  readonly patch: ApplyPatch;
  readonly remove: Remove;
  readonly transfer: Carry;
  readonly restore: Carry;
  readonly newCheck: (options: CheckOptions) => Check;
  readonly driveWith: (alias: Alias) => Drive;
}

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
export function createDrive(parts: Parts): Drive {
  const { account, view, past, reader, recovery, deputies, watcher, syncView, search, locks, sharing } = parts;
  const aliased = new WeakMap<Alias, Drive>();

  /** If what was found turns out to have changed, it looks again. */
  async function untilSteady<Result>(work: (age: Age) => Promise<Result>): Promise<Result> {
    for (let looks = 1; ; looks++) {
      watcher.noteRequest(1);
      try {
        return await work(looks === 1 ? 'recently' : 'now');
      } catch (error) {
        if (!(error instanceof Stale) || looks === MOST_LOOKS) throw toDriveError(error);
      } finally {
        watcher.noteRequest(-1);
      }
    }
  }

  function look<Result>(path: string, work: (age: Age) => Promise<Result>): Promise<Result> {
    return untilSteady(async (age) => {
      await recovery.settle([view.accountPath(isPast(path) ? '/' : path)], 'read');
      if (!isPast(path)) await deputies.settle(path, 'read');
      return work(age);
    });
  }

  function noteUse(folder: string): void {
    if (!isPast(folder)) watcher.noteUse(account, view.accountPath(folder));
  }

  /** A first search waits a moment, in which a small account is learnt whole. */
  async function find(folder: string, work: () => Promise<Hits>): Promise<Hits> {
    if (isPast(folder)) throw new DriveError('forbidden', 'Only live files can be searched.');
    const { begun } = await explained(() => syncView.attend());
    const hits = await look(folder, work);
    return hits.isComplete || !begun ? hits : begun.then(() => look(folder, work));
  }

  async function* lookAtEach<Value>(
    path: string,
    open: (age: Age) => Promise<AsyncIterable<Value>>,
  ): AsyncGenerator<Value> {
    try {
      yield* await look(path, open);
    } catch (error) {
      throw toDriveError(error);
    }
  }

  function change<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
    return explained(async () => {
      assertMayWrite(view.scope);
      if (isPast(path)) throw new DriveError('forbidden', `Nothing in ${RESERVED_FOLDER} can be changed.`);
      if (path !== '/') noteUse(parentOf(path));
      await recovery.settleOrWait([view.accountPath(path)]);
      await deputies.settle(path, 'change');
      return work();
    });
  }

  function carry(request: TransferRequest): Promise<Outcome> {
    const work = isPast(request.from) ? parts.restore : parts.transfer;
    return change(request.to, () => look(request.from, () => work(request)));
  }

  return {
    account,
    tenure: parts.tenure,
    scope: view.scope,
    withAlias(alias) {
      if (!aliased.has(alias)) aliased.set(alias, parts.driveWith(alias));
      return aliased.get(alias) as Drive;
    },

    stat: (path, isPoll) =>
      look(path, async (age) => {
        if (isPast(path)) return (await past.resolve(path, age))?.entry;
        const resource = await view.resolve(path, toRead(age));
        if (isPoll && resource.entry?.kind === 'folder') parts.folderDates.notePoll(resource);
        return resource.entry;
      }),
    list(path) {
      noteUse(path);
      return look(path, (age) => (isPast(path) ? past : view).list(path, age));
    },
    walk: (path) => lookAtEach(path, (age) => (isPast(path) ? past : view).walk(path, age)),
    read: (path, choose) =>
      look(path, async (age) =>
        isPast(path) ? past.read(path, age, choose) : reader.read(await view.resolve(path, toRead(age)), choose),
      ),
    versionAt: (entry, date) =>
      explained(async () =>
        isPast(entry.path) ? 'unknown' : reader.versionAt(await view.resolve(entry.path, TO_READ), entry, date),
      ),
    space: () => explained(parts.space),
    trashTotals: () => look(RESERVED_FOLDER, () => past.trashTotals()),
    thumbnail: (path, size) => look(path, async (age) => parts.thumbnail(await view.resolve(path, toRead(age)), size)),
    check: (path, options) =>
      lookAtEach(path, async () => {
        if (isPast(path)) throw new DriveError('forbidden', 'Only live files can be checked.');
        return parts.newCheck(options).run(path);
      }),

    write: (path, upload, guard = NO_GUARD) => change(path, () => parts.write(path, upload, guard)),
    attach: (path, content, guard = NO_GUARD) => change(path, () => parts.attach(path, content, guard)),
    makeFolder: (path, guard = NO_GUARD, modified) => change(path, () => parts.makeFolder(path, guard, modified)),
    remove: (path, guard = NO_GUARD) => change(path, () => parts.remove(path, guard)),
    move: (from, to, options, guard = NO_GUARD) => carry({ ...options, shallow: false, kind: 'move', from, to, guard }),
    copy: (from, to, options, guard = NO_GUARD) => carry({ ...options, kind: 'copy', from, to, guard }),
    patch: (path, changes, guard = NO_GUARD) => change(path, () => parts.patch(path, changes, guard)),
    emptyTrash: () => change('/', parts.emptyTrash),

    syncing: {
      async attend() {
        const { epoch, begun } = await explained(() => syncView.attend());
        await begun;
        return epoch;
      },
      async list(path) {
        if (isPast(path)) return {};
        noteUse(path);
        return look(path, (age) => syncView.list(path, age));
      },
      noteMissed: (path) => explained(() => syncView.noteMissed(path)),
      // It runs under a removal's claims, for which a recovery would wait.
      hasChangedSince: (path, since) => untilSteady(() => syncView.hasChangedSince(path, since)),
      sharedOut: (path) => explained(() => syncView.sharedOut(path)),
    },
    searching: {
      named: (folder, text, most, after) => find(folder, () => search.named(folder, text, most, after)),
      newest: (folder, most) => find(folder, () => search.newest(folder, most)),
    },
    locks: {
      on: (path) => explained(async () => (isPast(path) ? [] : locks.on(path))),
      around: (path) => explained(async () => (isPast(path) ? [] : locks.around(path))),
      acquire: (path, request, guard) => change(path, () => locks.acquire(path, request, guard)),
      refresh: (path, tokens, seconds) => change(path, () => locks.refresh(path, tokens, seconds)),
      release: (path, token) => change(path, () => locks.release(path, token)),
    },
    sharing: {
      link: (path, isDrop, store) => change(path, () => sharing.link(path, isDrop, store)),
      confirm: (link) => look(link.target.path, () => sharing.confirm(link)),
      sourceOf: (target) => look(target.path, () => sharing.sourceOf(target)),
      tuchaLinks: () => explained(sharing.tuchaLinks),
      unpublish: (id) => explained(() => sharing.unpublish(id)),
      saveLink: (link, folder) => change(folder, () => sharing.saveLink(link, folder)),
      sharedFolders: () => explained(sharing.sharedFolders),
      members: (path) => look(path, () => sharing.members(path)),
      invite: (path, email, right) => change(path, () => sharing.invite(path, email, right)),
      removeMember: (path, email) => change(path, () => sharing.removeMember(path, email)),
      teamFolders: () => explained(sharing.teamFolders),
      delegate: (path, isOn) => change(path, () => sharing.delegate(path, isOn)),
      invites: () => explained(sharing.invites),
      accept: (token) => explained(() => sharing.accept(token)),
      reject: (token) => explained(() => sharing.reject(token)),
      unmount: (path) => change(path, () => sharing.unmount(path)),
    },
  };
}
