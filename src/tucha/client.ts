import { setTimeout as sleep } from 'node:timers/promises';
import { type Download, download } from './download.ts';
import { encode, type Fields } from './encoding.ts';
import { badResponse, hasCode, TuchaError } from './errors.ts';
import { hashBytes } from './hash.ts';
import { type Fetched, findSubfolder, isFolder, type ListOptions, listFolder } from './listing.ts';

import { fetchPage } from './page.ts';
import { TuchaServer } from './server.ts';
import { Session, type WriteGuard, type WriteOptions } from './session.ts';
import { type ShardUrls, shardPath, shardUrl, shardUrls } from './shards.ts';
import type * as Tucha from './types.ts';
import { type UploadSource, upload } from './upload.ts';
import * as wire from './wire.ts';

export interface ClientOptions {
  readonly url: string;
  readonly email: string;
  readonly password: string;
}

/** Characters that the API specification forbids in a name. Tucha itself accepts any name (T13). */
const DOUBTFUL_CHARACTER = /["*:<>?\\|\p{Cc}]/u;
const TRIES_OF_DOUBTFUL_NAME = 5;
const SLOWEST_COMMIT_MS = 50;

const servers = new Map<string, TuchaServer>();

/** Clients of one address share its write queue. Idle connections do not keep a program alive. */
function serverAt(url: string): TuchaServer {
  const fresh = new TuchaServer({ url });
  if (!servers.has(fresh.url)) servers.set(fresh.url, fresh);
  return servers.get(fresh.url) as TuchaServer;
}

/**
 * A low-level client for one Tucha account. It signs in on demand, and queues its writes. Its methods do not protect
 * against the faults of Tucha that docs/design/tucha.md lists.
 */
export class TuchaClient {
  readonly email: string;
  readonly #session: Session;
  readonly #guard: WriteGuard | undefined;

  constructor(options: ClientOptions);
  /** @internal */
  constructor(session: Session, guard?: WriteGuard);
  constructor(login: ClientOptions | Session, guard?: WriteGuard) {
    this.#session = login instanceof Session ? login : new Session(serverAt(login.url), login.email, login.password);
    this.#guard = guard;
    this.email = this.#session.email;
  }

  /** Returns a client on the same session, whose writes pass through `guard`. @internal */
  guardedBy(guard: WriteGuard): TuchaClient {
    return new TuchaClient(this.#session, guard);
  }

  /**
   * Tucha's clock at its last answer, in Unix seconds.
   * @internal
   */
  get clock(): number {
    return Math.floor(this.#session.clock / 1000);
  }

  /** @internal */
  hasToken(token: string): Promise<boolean | undefined> {
    return this.#session.hasToken(token);
  }

  /** @internal */
  withPassword<Result>(use: (password: string) => Result): Result {
    return this.#session.withPassword(use);
  }

  /** True once Tucha has refused the password. */
  get signedOut(): boolean {
    return this.#session.signedOut;
  }

  async signIn(): Promise<void> {
    await this.#session.withTokens('token', async () => {});
  }

  shardUrls(): Promise<ShardUrls> {
    return shardUrls(this.#session);
  }

  async space(): Promise<Tucha.Space> {
    return wire.decode('user/space', wire.space, await this.#session.read('user/space'));
  }

  /** Every item of a folder, or undefined if there is none at that path. */
  list(home: string, options: ListOptions = {}): Promise<Fetched | undefined> {
    return listFolder(this.#session, { home }, options);
  }

  async subfolders(home: string): Promise<Tucha.FolderItem[] | undefined> {
    return (await this.list(home, { withoutFiles: true }))?.filter(isFolder);
  }

  /** @internal */
  async page(home: string, offset: number, limit: number): Promise<Tucha.Item[]> {
    const page = await fetchPage(this.#session, { home }, offset, limit);
    return page ? [...page.items, ...page.mounts] : [];
  }

  /** @internal */
  findSubfolder(home: string, name: string, subfolders: number): Promise<Tucha.FolderItem | undefined> {
    return findSubfolder(this.#session, home, name, subfolders);
  }

  /**
   * Whether the path is a folder of this account, and not a mount. Avoids `stat`, which scans the account (T16): every
   * existing item has a history, and only a file can be downloaded. @internal
   */
  async isOwnFolder(home: string): Promise<boolean> {
    const firstByte = async (): Promise<void> => {
      for await (const _ of await this.download(home, { start: 0, end: 0 }));
    };
    const [history, content] = await Promise.allSettled([this.history(home), firstByte()]);
    const isMissing = (call: PromiseSettledResult<unknown>): boolean =>
      call.status === 'rejected' && hasCode(call.reason, 'not_exists');
    if (isMissing(history) || content.status === 'fulfilled') return false;
    // An empty history proves a folder. A path with history may be a file whose content is lost, so ask `stat`.
    if (isMissing(content) && history.status === 'fulfilled' && history.value.length === 0) return true;
    const item = await this.stat(home);
    return item?.type === 'folder' && !item.mount;
  }

  async stat(home: string): Promise<Tucha.Item | undefined> {
    try {
      return wire.toItem('file', await this.#session.read('file', { home }));
    } catch (error) {
      if (hasCode(error, 'not_exists')) return undefined;
      throw error;
    }
  }

  /** Lists a file's versions, oldest first. The last is the current version, unless the file was moved here. */
  async history(home: string): Promise<Tucha.Version[]> {
    return wire.decode('file/history', wire.versions, await this.#session.read('file/history', { home }));
  }

  /**
   * Stores content, which `addFile` then names. Try `addFile` first: uploading existing content harms its readers (T4).
   */
  async upload(content: Buffer | UploadSource): Promise<Tucha.Content> {
    const hash = await upload(this.#session, content);
    if (!Buffer.isBuffer(content)) return { hash, size: content.size };
    if (hash !== hashBytes(content).hash) throw badResponse('upload', 'it computed another hash');
    return { hash, size: content.length };
  }

  async download(home: string, range?: Tucha.ByteRange): Promise<Download> {
    const url = (await shardUrl(this.#session, 'get')) + (await shardPath(this.#session, home));
    return download(this.#session, 'download', url, range);
  }

  /** `preset` is one of Tucha's sizes, such as `xw19` (206 by 206). */
  async thumbnail(home: string, preset: string): Promise<Download> {
    const shard = await shardUrl(this.#session, 'thumbnails');
    return download(this.#session, 'thumbnail', `${shard}${encode(preset)}/${await shardPath(this.#session, home)}`);
  }

  async addFile(home: string, content: Tucha.Content, conflict: 'strict' | 'rewrite' = 'strict'): Promise<void> {
    try {
      await this.#write('file/add', { api: 2, conflict, home, hash: content.hash, size: content.size });
    } catch (error) {
      throw hasCode(error, 'not_exists') ? new TuchaError('file/add', 'content_missing') : error;
    }
  }

  /**
   * Creates a folder. A busy Tucha calls any name invalid (T14), so that answer is believed only if it repeats for a
   * name with doubtful characters.
   */
  async addFolder(home: string): Promise<void> {
    for (let tried = 1; ; tried++) {
      try {
        return void (await this.#write('folder/add', { home, conflict: 'strict' }));
      } catch (error) {
        if (!hasCode(error, 'invalid') || tried === TRIES_OF_DOUBTFUL_NAME) throw error;
        const isDoubtful = DOUBTFUL_CHARACTER.test(home.slice(home.lastIndexOf('/')));
        if (!isDoubtful) throw new TuchaError('folder/add', 'unavailable', 'check-first');
        await sleep(10 * 2 ** tried);
      }
    }
  }

  /** Moves an item to the trash. Tucha reports success even when it removed nothing (T10, T14). */
  async remove(home: string, type: Tucha.Item['type'] = 'file'): Promise<void> {
    await this.#write('file/remove', { home: type === 'folder' ? `${home}/` : home });
  }

  rename(home: string, name: string): Promise<void> {
    return this.#relocate('file/rename', { home, name });
  }

  move(home: string, folder: string): Promise<void> {
    return this.#relocate('file/move', { home, folder, conflict: 'strict' });
  }

  /** Emptying the trash of such copies can destroy the original (T3). `addFile` copies safely. */
  copy(home: string, folder: string): Promise<void> {
    return this.#relocate('file/copy', { home, folder, conflict: 'strict' });
  }

  /**
   * Lists the trash, newest first, but in deletion order within each second. Entries that pass `isWanted` are pushed,
   * as they arrive, into the list that `newList` creates (by default an array).
   */
  trash<List extends { push(item: Tucha.TrashItem): unknown } = Tucha.TrashItem[]>(
    newList: () => List = () => [] as unknown as List,
    isWanted: (item: Tucha.TrashItem) => boolean = () => true,
  ): Promise<List> {
    return this.#session.readList('trashbin', newList, (list, object) => {
      const item = wire.toTrashItem(object);
      if (isWanted(item)) list.push(item);
    });
  }

  /** Restores the oldest deletion of a path. A folder comes back without its contents (T12). */
  async restore(home: string, revision: number): Promise<void> {
    await this.#write('trashbin/restore', { path: home, restore_revision: revision, conflict: 'strict' });
  }

  /** Tucha commits once for each file, and fails other writes meanwhile (T14). So the time limit grows with `files`. */
  async emptyTrash(files: number = 0): Promise<void> {
    await this.#write('trashbin/empty', {}, { longMs: files * SLOWEST_COMMIT_MS });
  }

  /** Returns the link's id. */
  async publish(home: string): Promise<string> {
    return wire.decode('file/publish', wire.text, await this.#write('file/publish', { home }));
  }

  async unpublish(link: string): Promise<void> {
    await this.#write('file/unpublish', { weblink: link });
  }

  async published(): Promise<Tucha.Item[]> {
    const endpoint = 'folder/shared/links';
    return wire.listIn(endpoint, await this.#session.read(endpoint)).map((item) => wire.toItem(endpoint, item));
  }

  /** Lists the top level of a published folder. Resolves to undefined if there is no such link. */
  listLink(link: string): Promise<Tucha.Item[] | undefined> {
    return listFolder(this.#session, { weblink: link });
  }

  /** The public URL of a link. */
  async linkUrl(link: string): Promise<string> {
    const root = (await this.shardUrls()).web?.announced ?? `${this.#session.server.url}/`;
    return `${root}public/${encode(link)}`;
  }

  /** The HLS playlist of a published video. */
  async videoUrl(link: string): Promise<string> {
    const shard = await shardUrl(this.#session, 'weblink_video', 'announced');
    return `${shard}0p/${Buffer.from(link).toString('base64')}.m3u8?double_encode=1`;
  }

  /** Copies the target of another account's link into a folder. Returns the path of the copy. */
  async clone(link: string, folder: string): Promise<string> {
    const fields = { folder, weblink: link, conflict: 'strict' };
    // The specification says GET, and Tucha takes only POST (T13).
    const body = await this.#write('clone', fields).catch((error: unknown) => {
      if (!hasCode(error, 'bad_response') || error.retry !== 'never') throw error;
      return this.#write('clone', fields, { method: 'GET' });
    });
    return wire.decode('clone', wire.text, body);
  }

  async members(home: string): Promise<Tucha.ShareMember[]> {
    return wire.decode('folder/shared/info', wire.members, await this.#session.read('folder/shared/info', { home }));
  }

  /** Returns the invitation's token. Inviting a guest again gives the same one. */
  async share(home: string, email: string, access: Tucha.ShareAccess): Promise<string> {
    const body = await this.#write('folder/share', { home, invite: JSON.stringify({ email, access }) });
    return wire.decode('folder/share', wire.text, body);
  }

  async unshare(home: string, email: string): Promise<void> {
    await this.#write('folder/unshare', { home, invite: JSON.stringify({ email }) });
  }

  async invites(): Promise<Tucha.Invite[]> {
    return wire.decode('folder/shared/incoming', wire.invites, await this.#session.read('folder/shared/incoming'));
  }

  async mount(token: string, home: string): Promise<void> {
    await this.#write('folder/mount', { home, invite_token: token, conflict: 'strict' });
  }

  async unmount(home: string, keepCopy = false): Promise<void> {
    await this.#write('folder/unmount', { home, clone_copy: String(keepCopy) });
  }

  async rejectInvite(token: string): Promise<void> {
    await this.#write('folder/invites/reject', { invite_token: token });
  }

  #write(endpoint: string, fields: Fields, options?: WriteOptions): Promise<unknown> {
    return this.#session.write(endpoint, fields, { ...options, guard: this.#guard });
  }

  /** Tucha gives `not_exists` for every failure, and when it is busy the call may be half done (T8, T14). */
  async #relocate(endpoint: string, fields: Fields): Promise<void> {
    try {
      await this.#write(endpoint, fields);
    } catch (error) {
      throw hasCode(error, 'not_exists') ? new TuchaError(endpoint, 'not_exists', 'check-first') : error;
    }
  }
}
