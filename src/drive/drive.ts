import type { Logger } from 'pino';
import type { Actor } from '../state/index.ts';
import type { Activities } from './basics/activities.ts';
import { accessEnded } from './basics/pins.ts';
import { assertMayWrite } from './basics/rights.ts';
import { toDriveError } from './basics/upstream-errors.ts';
import type { Check, CheckOptions } from './check/check.ts';
import { DriveError, Stale } from './errors.ts';
import type { Recovery } from './journal/recovery.ts';
import type { Attach } from './operations/attach.ts';
import type { Claiming } from './operations/claiming.ts';
import type { MakeFolder } from './operations/make-folder.ts';
import type { ApplyPatch } from './operations/patch.ts';
import type { Remove } from './operations/remove.ts';
import type { Repeatable } from './operations/repeats.ts';
import { NO_GUARD } from './operations/rules.ts';
import type { Carry, TransferRequest } from './operations/transfer.ts';
import type { WriteFile } from './operations/write.ts';
import type { Log } from './past/log.ts';
import type { Past } from './past/reserved.ts';
import type { Trash } from './past/trash.ts';
import { isWithin, parentOf, RESERVED_FOLDER } from './paths.ts';
import type { FindChecksums } from './read/checksums.ts';
import type { Reader } from './read/reader.ts';
import type { Thumbnail } from './read/thumbnail.ts';
import type { Turns } from './read/turns.ts';
import type { View } from './read/view.ts';
import type { TeamOwners } from './sharing/owners.ts';
import type { Pins } from './sharing/pins.ts';
import type { AccountMarker } from './sync/account-marker.ts';
import type { SyncView } from './sync/syncing.ts';
import type { Unseen } from './sync/unseen.ts';
import { type Age, TO_CHANGE, TO_MOVE_INTO, TO_READ, toRead } from './tree/certainty.ts';
import { isFolderAt } from './tree/location.ts';
import type { Alias } from './tree/tree.ts';
import type { Drive, History, Hits, Outcome, Scope } from './types.ts';
import type { Learners } from './watch/learners.ts';
import type { Search } from './watch/search.ts';
import type { WatchedTree } from './watch/watch.ts';
import type { Watcher } from './watch/watcher.ts';

const MOST_LOOKS = 8;

interface Parts
  extends Pick<
    Drive,
    'account' | 'accountId' | 'space' | 'writesInShares' | 'emptyTrash' | 'locks' | 'sharing' | 'source' | 'sizes'
  > {
  readonly actor: Actor;
  readonly view: View;
  readonly past: Past;
  readonly reader: Reader;
  readonly trash: Trash;
  readonly pins: Pins;
  readonly markGranted: () => Promise<void>;
  readonly claiming: Claiming;
  readonly marker: AccountMarker;
  readonly unseen: Unseen;
  readonly watched: WatchedTree;
  readonly log: Logger;
  readonly thumbnail: Thumbnail;
  readonly findChecksums: FindChecksums;
  readonly recovery: Recovery;
  readonly owners: TeamOwners;
  readonly watcher: Watcher;
  readonly syncView: SyncView;
  readonly search: Search;
  readonly changeLog: Log;
  readonly rewind: History['rewind'];
  readonly learners: Learners;
  readonly turns: Turns;
  readonly activities: Activities;
  readonly repeatable: Repeatable;
  readonly write: WriteFile;
  readonly attach: Attach;
  readonly makeFolder: MakeFolder;
  readonly patch: ApplyPatch;
  readonly remove: Remove;
  readonly transfer: Carry;
  readonly restore: Carry;
  readonly newCheck: (options: CheckOptions) => Check;
  /** Builds another drive for the same sign-in, with a different alias, sync id or scope. */
  readonly driveWith: (changed: { readonly alias?: Alias; readonly sync?: string; readonly scope?: Scope }) => Drive;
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

/**
 * Creates the `Drive` facade. Each call goes to the part that implements it, after unfinished journal entries on its
 * path are recovered. Errors of Tucha and the database are converted to `DriveError`s.
 */
export function createDrive(parts: Parts): Drive {
  const { account, view, past, reader, recovery, owners, pins, marker, watcher, syncView, search, locks, sharing } =
    parts;
  const aliased = new WeakMap<Alias, Drive>();
  let moved: Drive | undefined;

  /** Runs `work`, and retries it against fresh answers from Tucha when it throws `Stale`, up to `MOST_LOOKS` tries. */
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
      if (!isPast(path)) await owners.settle(path, 'read');
      return work(age);
    });
  }

  function noteUse(folder: string): void {
    if (!isPast(folder)) watcher.noteUse(account, view.accountPath(folder));
  }

  /**
   * Runs a search. If some folders were never listed, it starts listing them, waits briefly and searches again, so that
   * even the first search of a small account is complete.
   */
  async function find(folder: string, work: () => Promise<Hits>): Promise<Hits> {
    if (isPast(folder))
      throw new DriveError('forbidden', 'Only live files can be searched.', { code: 'past-not-searched' });
    const hits = await look(folder, work);
    const begun = hits.isComplete ? undefined : parts.learners.learn(parts.watched, view.accountPath(folder));
    void watcher.attend(parts.watched);
    return begun ? begun.then(() => look(folder, work)) : hits;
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
      if (isPast(path))
        throw new DriveError('forbidden', `Nothing in ${RESERVED_FOLDER} can be changed.`, {
          code: 'past-is-read-only',
          args: [RESERVED_FOLDER],
        });
      if (path !== '/') noteUse(parentOf(path));
      await recovery.settleOrWait([view.accountPath(path)]);
      await owners.settle(path, 'change');
      const result = await work();
      if (parts.actor.sync) await marker.advance();
      return result;
    });
  }

  function carry(request: TransferRequest): Promise<Outcome> {
    const work = isPast(request.from) ? parts.restore : parts.transfer;
    return explained(() =>
      parts.repeatable(request, (guard) =>
        change(request.to, () => look(request.from, () => work({ ...request, guard }))),
      ),
    );
  }

  const drive: Drive = {
    account,
    accountId: parts.accountId,
    scope: view.scope,
    withAlias(alias) {
      if (!aliased.has(alias)) aliased.set(alias, parts.driveWith({ alias }));
      return aliased.get(alias) as Drive;
    },

    inSync: (sync) => parts.driveWith({ sync }),

    async follow() {
      const { scope } = view;
      const { pin } = scope;
      if (!pin) return drive;
      const root = await untilSteady((age) => pins.find(pin, toRead(age)));
      if (!root) throw accessEnded();
      await explained(() => pins.markLate(root));
      if (root.path === scope.root) return drive;
      if (moved?.scope.root !== root.path) moved = parts.driveWith({ scope: { ...scope, root: root.path } });
      return moved;
    },

    async welcome() {
      const warn = (err: unknown): void =>
        parts.log.warn({ err, user: account }, 'The account’s upkeep waits for its next sign-in');
      await marker.verify().catch(warn);
      await untilSteady(parts.markGranted).catch(warn);
      parts.trash.tidy().catch(warn);
    },

    // A read-only sign-in may pin a path too, to pass on its read access.
    pin: (path) =>
      look(path, async () => {
        const target = await view.resolve(path, TO_CHANGE);
        if (!isFolderAt(target) || view.scope.right === 'read-only') return pins.make(target);
        return parts.claiming({ path, certainty: TO_MOVE_INTO }, (_, folder) => pins.make(folder));
      }),
    pathOf: (pin) => explained(async () => (await pins.pathsOf(pin))[0]),
    source: (path = '/') => look(path, () => parts.source(path)),

    stat: (path) =>
      look(
        path,
        async (age) => (await (isPast(path) ? past.resolve(path, age) : view.resolve(path, toRead(age))))?.entry,
      ),
    list(path) {
      noteUse(path);
      return look(path, (age) => (isPast(path) ? past : view).list(path, age));
    },
    sizes: (path) => explained(async () => (isPast(path) ? new Map() : parts.sizes(path))),
    walk: (path) => lookAtEach(path, (age) => (isPast(path) ? past : view).walk(path, age)),
    read: (path, asked) =>
      parts.turns.read(drive, asked, (choose) =>
        look(path, async (age) =>
          isPast(path) ? past.read(path, age, choose) : reader.read(await view.resolve(path, toRead(age)), choose),
        ),
      ),
    versionAt: (entry, date) =>
      explained(async () =>
        isPast(entry.path) ? 'unknown' : reader.versionAt(await view.resolve(entry.path, TO_READ), entry, date),
      ),
    checksums: (entries, computes) => explained(() => parts.findChecksums(entries, computes ? drive.read : undefined)),
    space: () => explained(parts.space),
    writesInShares: () => explained(parts.writesInShares),
    trashTotals: () => look(RESERVED_FOLDER, () => past.trashTotals()),
    operations: async () =>
      parts.activities
        .operations()
        .filter((one) => one.account === account && isWithin(one.path, view.scope.root))
        .map((one) => ({ ...one, path: view.shownPath(one) })),
    thumbnail: (path, size) =>
      parts.turns.thumbnail(drive, () =>
        look(path, async (age) =>
          parts.thumbnail(await view.resolve(path, toRead(view.scope.pin ? 'now' : age)), size),
        ),
      ),
    check: (path, options) =>
      lookAtEach(path, async () => {
        if (isPast(path)) throw new DriveError('forbidden', 'Only live files can be checked.');
        return parts.newCheck(options).run(path);
      }),

    write: (path, upload, guard = NO_GUARD) => change(path, () => parts.write(path, upload, guard)),
    attach: (path, content, guard = NO_GUARD) => change(path, () => parts.attach(path, content, guard)),
    makeFolder: (path, guard = NO_GUARD, modified) => change(path, () => parts.makeFolder(path, guard, modified)),
    remove: (path, guard = NO_GUARD) =>
      explained(() =>
        parts.repeatable({ kind: 'remove', from: path, guard }, (known) =>
          change(path, () => parts.remove(path, known)),
        ),
      ),
    move: (from, to, options, guard = NO_GUARD) => carry({ ...options, shallow: false, kind: 'move', from, to, guard }),
    copy: (from, to, options, guard = NO_GUARD) => carry({ ...options, kind: 'copy', from, to, guard }),
    patch: (path, changes, guard = NO_GUARD) => change(path, () => parts.patch(path, changes, guard)),
    // Verify the account's marker first: if another client has deleted it, the trash holds the only trace of it.
    emptyTrash: () => change('/', () => marker.verify().then(parts.emptyTrash)),

    syncing: {
      async attend() {
        const fingerprint = await explained(() => marker.verify());
        await watcher.attend(parts.watched);
        return fingerprint;
      },
      begin: () => explained(() => syncView.begin()),
      async list(path) {
        if (isPast(path)) return {};
        noteUse(path);
        const listed = await look(path, (age) => syncView.list(path, age));
        return { ...listed, fingerprint: await explained(() => marker.advance()) };
      },
      noteMissed: (path) => explained(() => syncView.noteMissed(path)),
      // Skips journal recovery: the caller holds a removal's claims, and a recovery would wait for those claims.
      hasUnseen: (path) => untilSteady(() => parts.unseen.isAt(path)),
      restrictions: (path) => explained(() => syncView.restrictions(path)),
    },
    searching: {
      named: (folder, text, most, after) => find(folder, () => search.named(folder, text, most, after)),
      newest: (folder, most) => find(folder, () => search.newest(folder, most)),
      latest: (folder, accepts, most) => find(folder, () => search.latest(folder, accepts, most)),
      pathOfFileId: (fileId) => explained(() => search.pathOfFileId(fileId)),
    },
    history: {
      changes: (path, most, before) => look(path, () => parts.changeLog.changes(path, most, before)),
      activity: (path) => look(path, () => parts.changeLog.activity(path)),
      rewind: (path, time, apply) =>
        apply
          ? change(path, () => look(path, () => parts.rewind(path, time, true)))
          : look(path, () => parts.rewind(path, time, false)),
    },

    locks: {
      all: () => untilSteady(locks.all),
      break: (token) => explained(() => locks.break(token)),
      on: (path) => explained(async () => (isPast(path) ? [] : locks.on(path))),
      around: (path) => explained(async () => (isPast(path) ? [] : locks.around(path))),
      acquire: (path, request, guard) => change(path, () => locks.acquire(path, request, guard)),
      refresh: (path, tokens, seconds) => change(path, () => locks.refresh(path, tokens, seconds)),
      release: (path, token) => change(path, () => locks.release(path, token)),
    },
    sharing: {
      link: (path, isDrop) => change(path, () => sharing.link(path, isDrop)),
      recall: (link) => explained(() => sharing.recall(link)),
      confirm: (link) => untilSteady(() => sharing.confirm(link)),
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
  return drive;
}
