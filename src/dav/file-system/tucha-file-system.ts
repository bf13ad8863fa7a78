import type { Readable, Writable } from 'node:stream';
import { v2 as webdav } from 'webdav-server';
import { openDrive } from '../../drive/index.ts';
import { RESERVED_FOLDER } from '../../drive/paths.ts';
import type { Drive, Entry } from '../../drive/types.ts';
import { contentTypeOf } from '../../http/content-type.ts';
import { etagOf } from '../conditions/validators.ts';
import { settle } from './callbacks.ts';
import { LockTable } from './locks.ts';
import { propertyManagerOf } from './properties.ts';
import { openReading, openWriting } from './streams.ts';

export interface TuchaFileSystemOptions {
  /** The address of the Tucha server. */
  readonly url: string;
  readonly email: string;
  readonly password: string;
  /**
   * A folder for times, properties and the journal, which no other process may use. Without a folder, they are lost on
   * `close`.
   */
  readonly dataDir?: string;
}

/**
 * The key under which the gateway's own handlers supply and fetch each user's drive. The package does not export it.
 */
export const DRIVE: unique symbol = Symbol('drive');

interface DriveSource {
  readonly [DRIVE]: (context: webdav.RequestContext) => Drive;
}

type Path = webdav.Path;
type Info = webdav.IContextInfo;
type Callback<Value> = webdav.ReturnCallback<Value>;

const { Errors, ResourceType } = webdav;
const TYPES = { file: ResourceType.File, folder: ResourceType.Directory };

/** Stands for `\` in names, because webdav-server splits paths at `\`. Windows clients get the same substitute. */
const BACKSLASH = '\uF05C';

/** One Tucha account as a file system for webdav-server. It signs in at the first use. */
export class TuchaFileSystem extends webdav.FileSystem {
  readonly #source: TuchaFileSystemOptions | DriveSource;
  readonly #locks = new LockTable();
  #opening: ReturnType<typeof openDrive> | undefined;
  #isClosed = false;

  constructor(options: TuchaFileSystemOptions | DriveSource) {
    // No serializer, as that would write the password to disk.
    super(null as unknown as webdav.FileSystemSerializer);
    for (const name of DRIVE in options ? [] : (['url', 'email', 'password'] as const)) {
      const value: unknown = (options as TuchaFileSystemOptions)[name];
      if (typeof value !== 'string' || value === '') throw new TypeError(`TuchaFileSystem needs the option "${name}".`);
    }
    this.#source = { ...options };
  }

  async [DRIVE](context: webdav.RequestContext): Promise<Drive> {
    if (DRIVE in this.#source) return this.#source[DRIVE](context);
    if (this.#isClosed) throw new Error('This TuchaFileSystem is closed.');
    this.#opening ??= openDrive(this.#source).catch((error: unknown) => {
      this.#opening = undefined;
      throw error;
    });
    return (await this.#opening).drive.withAlias((name) => name.replaceAll(BACKSLASH, '\\'));
  }

  /** Closes the connections to Tucha, and the database. */
  async close(): Promise<void> {
    const opening = this.#opening;
    this.#isClosed = true;
    this.#opening = undefined;
    await (await opening?.catch(() => undefined))?.close();
  }

  #run<Value>({ context }: Info, callback: Callback<Value>, work: (drive: Drive) => Promise<Value> | Value): void {
    settle(context, this[DRIVE](context).then(work), callback);
  }

  #describe<Value>(
    path: Path,
    info: Info,
    callback: Callback<Value>,
    pick: (entry: Entry, drive: Drive) => Value,
  ): void {
    this.#run(info, callback, async (drive) => {
      const entry = await drive.stat(path.toString());
      if (!entry) throw Errors.ResourceNotFound;
      return pick(entry, drive);
    });
  }

  protected override _type(path: Path, info: Info, callback: Callback<webdav.ResourceType>): void {
    // webdav-server asks for a type before each request, and for the root's type as a made-up user.
    if (path.isRoot() || path.toString() === RESERVED_FOLDER) callback(Errors.None, ResourceType.Directory);
    else this.#describe(path, info, callback, ({ kind }) => TYPES[kind]);
  }

  protected override _size(path: Path, info: Info, callback: Callback<number>): void {
    this.#describe(path, info, callback, ({ size }) => size);
  }

  protected override _etag(path: Path, info: Info, callback: Callback<string>): void {
    this.#describe(path, info, callback, (entry) => (entry.kind === 'file' ? etagOf(entry) : `W/"${entry.modified}"`));
  }

  protected override _mimeType(path: Path, info: Info, callback: Callback<string>): void {
    this.#describe(path, info, callback, ({ name }) => contentTypeOf(name));
  }

  protected override _creationDate(path: Path, info: Info, callback: Callback<number>): void {
    this.#describe(path, info, callback, ({ created }) => created * 1000);
  }

  protected override _lastModifiedDate(path: Path, info: Info, callback: Callback<number>): void {
    this.#describe(path, info, callback, ({ modified }) => modified * 1000);
  }

  protected override _lockManager(path: Path, info: Info, callback: Callback<webdav.ILockManager>): void {
    this.#describe(path, info, callback, (entry) => this.#locks.managerOf(entry.path));
  }

  protected override _propertyManager(path: Path, info: Info, callback: Callback<webdav.IPropertyManager>): void {
    this.#describe(path, info, callback, (entry, drive) => propertyManagerOf(drive, entry.path, info.context));
  }

  protected override _readDir(path: Path, info: Info, callback: Callback<string[] | Path[]>): void {
    this.#run(info, callback, async (drive) =>
      Array.from(await drive.list(path.toString()), ({ name }) => name.replaceAll('\\', BACKSLASH)),
    );
  }

  protected override _openReadStream(path: Path, info: Info, callback: Callback<Readable>): void {
    this.#run(info, callback, (drive) => openReading(drive, path.toString(), info.context));
  }

  protected override _openWriteStream(path: Path, info: Info, callback: Callback<Writable>): void {
    this.#run(info, callback, (drive) => openWriting(drive, path.toString(), info.context));
  }

  protected override _create(path: Path, info: webdav.CreateInfo, callback: webdav.SimpleCallback): void {
    this.#run(info, callback, async (drive) => {
      if (info.type.isDirectory) return void (await drive.makeFolder(path.toString()));
      const check = (current: Entry | undefined): void => {
        if (current) throw Errors.ResourceAlreadyExists;
      };
      await drive.write(path.toString(), { size: 0, async *body() {} }, { tokens: [], check });
    });
  }

  protected override _delete(path: Path, info: Info, callback: webdav.SimpleCallback): void {
    this.#run(info, callback, async (drive) => {
      await drive.remove(path.toString());
      this.#locks.dropWithin(path.toString());
    });
  }

  /** `_move` and `_copy` report true if they replaced the destination. */
  protected override _move(from: Path, to: Path, info: webdav.MoveInfo, callback: Callback<boolean>): void {
    this.#run(info, callback, async (drive) => {
      const { created } = await drive.move(from.toString(), to.toString(), { overwrite: info.overwrite });
      this.#locks.dropWithin(from.toString());
      return !created;
    });
  }

  protected override _copy(from: Path, to: Path, info: webdav.CopyInfo, callback: Callback<boolean>): void {
    const transfer = { overwrite: info.overwrite, shallow: info.depth === 0 };
    this.#run(info, callback, async (drive) => !(await drive.copy(from.toString(), to.toString(), transfer)).created);
  }
}
