import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, rm, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Drive } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';
import { ResumableUpload } from './upload.ts';

const SWEEP_EVERY_MS = 600_000;
/** An upload's key and a random suffix, so that an upload can restart while its old folder is being removed. */
const FOLDER_NAME = /^((?:[0-9a-f]{32}\.){3})[0-9a-f-]{36}$/;

const TOPIC = 'uploads';

/** The other gateways on the same database. */
export interface Peers {
  publish(topic: string, message: unknown): Promise<void>;
  subscribe<Message>(topic: string, hear: (message: Message) => void, reset: () => void): void;
  catchUp(): Promise<void>;
}

export const DISK_FULL = new HttpError(507, 'The gateway has no room on its disk for this upload.', {
  code: 'no-disk-for-upload',
});

function digest(...values: unknown[]): string {
  return `${createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 32)}.`;
}

function accountKey({ account, accountId }: Drive): string {
  return digest(account + accountId);
}

function scopeKey(drive: Drive): string {
  const { root, right, delegated } = drive.scope;
  return accountKey(drive) + digest(root, right, delegated);
}

function isOver(upload: ResumableUpload): boolean {
  return upload.isSuperseded || (!upload.isBusy && Date.now() - upload.lastUsed > LIMITS.uploadIdleSeconds * 1000);
}

/** The unfinished uploads on this gateway's disk. Each belongs to one account and scope, and no other sees it. */
export class UploadStore {
  readonly #folder: string;
  readonly #uploads = new Map<string, ResumableUpload>();
  readonly #timer: NodeJS.Timeout;
  #sweeping: Promise<void>;
  readonly #loaded: Promise<void>;

  readonly #peers: Peers | undefined;

  constructor(folder: string, log: Logger, peers?: Peers) {
    this.#folder = folder;
    this.#peers = peers;
    const warn = (err: unknown): void => log.warn({ err }, 'cannot tidy the unfinished uploads');
    this.#loaded = this.#load().catch(warn);
    this.#sweeping = this.#loaded;
    const sweep = (): void => {
      this.#sweeping = this.#sweeping.then(() => this.#sweep()).catch(warn);
    };
    // rclone names an upload after its file. If another gateway restarts the upload, the parts here are outdated.
    const supersede = (key: string): void => {
      const upload = this.#uploads.get(key);
      if (upload) upload.isSuperseded = true;
    };
    const doubtAll = (): void => {
      for (const upload of this.#uploads.values()) upload.mayBeSuperseded = true;
    };
    peers?.subscribe(TOPIC, supersede, doubtAll);
    sweep();
    this.#timer = setInterval(sweep, SWEEP_EVERY_MS).unref();
  }

  async find(drive: Drive, id: string): Promise<ResumableUpload | undefined> {
    await this.#loaded;
    await this.#peers?.catchUp();
    const upload = this.#uploads.get(scopeKey(drive) + digest(id));
    if (!upload || !isOver(upload)) return upload;
    await this.remove(upload);
    return undefined;
  }

  /** Starts an upload. Resolves to undefined if an upload with this id already exists. */
  async create(drive: Drive, id: string): Promise<ResumableUpload | undefined> {
    await this.#loaded;
    await this.#sweep();
    const key = scopeKey(drive) + digest(id);
    if (this.#uploads.has(key)) return undefined;
    if (this.#under(scopeKey(drive)).length >= LIMITS.uploadsPerScope) {
      throw new HttpError(507, `At most ${LIMITS.uploadsPerScope} uploads may be unfinished. Finish or cancel some.`, {
        code: 'too-many-uploads',
        args: [LIMITS.uploadsPerScope],
      });
    }
    const upload = new ResumableUpload(join(this.#folder, key + randomUUID()));
    this.#uploads.set(key, upload);
    try {
      await mkdir(upload.folder, { recursive: true, mode: 0o700 });
      await this.#peers?.publish(TOPIC, key);
    } catch (error) {
      await this.remove(upload);
      throw error;
    }
    return upload;
  }

  async remove(upload: ResumableUpload): Promise<void> {
    for (const [key, candidate] of this.#uploads) if (candidate === upload) this.#uploads.delete(key);
    await rm(upload.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  /** The total size of the account's unfinished uploads. */
  bytesOf(drive: Drive): number {
    return this.#under(accountKey(drive)).reduce((sum, upload) => sum + upload.bytes, 0);
  }

  /** The bytes that parts may still take on the disk. A reserve is left for the database and the spool. */
  async diskRoom(): Promise<number> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    const { bavail, bsize } = await statfs(this.#folder);
    return bavail * bsize - LIMITS.uploadDiskReserve;
  }

  close(): Promise<void> {
    clearInterval(this.#timer);
    return this.#sweeping;
  }

  #under(prefix: string): ResumableUpload[] {
    return [...this.#uploads].filter(([key]) => key.startsWith(prefix)).map(([, upload]) => upload);
  }

  async #load(): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    for (const name of await readdir(this.#folder)) {
      const key = FOLDER_NAME.exec(name)?.[1];
      if (!key) continue;
      const upload = await ResumableUpload.load(join(this.#folder, name));
      upload.mayBeSuperseded = this.#peers !== undefined;
      const twin = this.#uploads.get(key);
      // A crash left an old folder beside its successor. Nothing tells which is which, so the client starts again.
      if (twin) await Promise.all([this.remove(twin), this.remove(upload)]);
      else this.#uploads.set(key, upload);
    }
  }

  async #sweep(): Promise<void> {
    for (const upload of this.#uploads.values()) if (isOver(upload)) await this.remove(upload);
  }
}
