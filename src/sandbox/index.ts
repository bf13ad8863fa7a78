import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Contention } from './contention.ts';
import type { Context } from './context.ts';
import { type Failure, Faults } from './faults.ts';
import { type Listener, listen } from './http/listener.ts';
import { route } from './http/router.ts';
import { paper } from './paper/personality.ts';
import { real } from './real/personality.ts';
import { Store } from './store/store.ts';

export interface SandboxOptions {
  /** `real` (the default) has the faults of Tucha v0.1.0.5; `paper` follows the API specification. */
  personality?: 'real' | 'paper';
  /** Default 0: any free port. */
  port?: number;
  /** State is kept here and reloaded at start. Without it, a temporary folder is used and removed on close. */
  dataDir?: string;
  /** What shard URLs say. Default: the sandbox's own URL. */
  externalUrl?: string;
  /** The most items in one page of a listing. Default 8,000 on paper, 65,535 for real. */
  pageSize?: number;
}

export interface Sandbox {
  /** `http://127.0.0.1:PORT`: the sandbox only ever listens on loopback. */
  readonly url: string;
  /** How often a real Tucha would have gone through a whole account by now (T16). Always 0 on paper. */
  readonly scans: number;
  /** Does nothing if the account exists. */
  addUser(
    email: string,
    password: string,
    settings?: { quotaBytes?: number; fileSizeLimit?: number; versionHistory?: boolean },
  ): void;
  setPassword(email: string, password: string): void;
  /** An endpoint is a path below `/api/v2/`, or `token`, `upload`, `download`, `thumbnail`, `d` or `u`. */
  readonly faults: {
    /** Expires all current tokens. The API shows it by `pattern` (default `forbidden`), the shards by a plain 401. */
    expireTokens(pattern?: 'csrf' | 'session' | 'forbidden'): void;
    /**
     * The next calls meet a busy database (T14) and change nothing. With ` halfway` after `file/add`, `file/remove`,
     * `file/rename` or `file/move`, the real personality does the first of the call's two writes before it fails.
     */
    busy(endpoint: string, times?: number): void;
    /** `refuse` answers 503 and `drop` closes the connection, with nothing done; `lose-answer` closes it afterwards. */
    fail(endpoint: string, how: Failure, times?: number): void;
    /** Does the calls that `late` has cut off (T20). */
    deliverLate(): Promise<void>;
    /** Replaces a stored blob, or deletes it. */
    damageContent(hash: string, bytes: Buffer | null): void;
  };
  close(): Promise<void>;
}

/** Starts an embedded Tucha-compatible server. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const personality = options.personality === 'paper' ? paper : real;
  const directory: string = options.dataDir ?? (await mkdtemp(join(tmpdir(), 'tucha-sandbox-')));
  await mkdir(directory, { recursive: true });
  const store = new Store(directory, { durable: options.dataDir !== undefined, strict: personality.strict });
  const faults = new Faults();
  const context: Context = {
    personality,
    store,
    faults,
    contention: new Contention(store, faults, !personality.strict),
    pageSize: options.pageSize ?? personality.pageSize,
    externalUrl: '',
    scans: 0,
    adminTokens: new Set(),
  };

  async function release(): Promise<void> {
    store.close();
    if (options.dataDir === undefined) await rm(directory, { recursive: true, force: true, maxRetries: 3 });
  }

  let listener: Listener;
  try {
    listener = await listen(options.port ?? 0, (request) => route(context, request));
  } catch (error) {
    await release();
    throw error;
  }
  context.externalUrl = (options.externalUrl ?? listener.url).replace(/\/+$/, '');

  let closing: Promise<void> | undefined;
  return {
    url: listener.url,
    get scans() {
      return context.scans;
    },
    addUser(email, password, settings) {
      if (!store.accounts.byEmail(email)) store.addAccount(email, password, settings);
      store.commit();
    },
    setPassword(email, password) {
      store.accounts.setPassword(email, password, { revokeTokens: personality.strict });
      store.commit();
    },
    faults: {
      expireTokens(pattern = 'forbidden') {
        store.accounts.expireTokens(pattern);
        store.commit();
      },
      busy: (endpoint, times = 1) => faults.addBusy(endpoint, times),
      fail: (endpoint, how, times = 1) => faults.addFailure(endpoint, how, times),
      async deliverLate() {
        for (const deliver of faults.late.splice(0)) await deliver();
      },
      damageContent: (hash, bytes) => store.blobs.damage(hash.toUpperCase(), bytes),
    },
    close() {
      closing ??= listener.close().then(release);
      return closing;
    },
  };
}
