import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLI } from '../../test/support/gateway-process.ts';
import { type FaultProxy, startProxy } from '../../test/support/proxy.ts';
import { Dav } from './dav.ts';
import { Direct } from './direct.ts';
import { fillLocalFolder } from './fixture.ts';
import type { Login } from './http.ts';
import type { Finding } from './measure.ts';
import { apache, rclone } from './peers.ts';
import { type Launch, type Server, startServer } from './processes.ts';

export interface Options {
  readonly tuchaUrl: string;
  readonly tuchaPid?: number;
  /** That Tucha's database, into which large accounts are written. */
  readonly tuchaDb?: string;
  /** Multiplies every size and count. */
  readonly scale: number;
  /** Replaces each row's own number of rounds. */
  readonly rounds?: number;
  /** Where each gateway leaves a CPU profile. */
  readonly profileDir?: string;
}

/** For rows that are to stay warm, however long they take. */
export const LONG_CACHE = { DAV_CACHE_SECONDS: 600 };

export type Row = (lab: Lab) => Promise<Finding[]>;

export function helper(
  name: 'pass-through' | 'fixed-answer' | 'delay' | 'sandbox',
  ...args: (string | number)[]
): Launch {
  const script = join(import.meta.dirname, `../servers/${name}.ts`);
  return { command: [process.execPath, '--import', 'tsx', script, ...args.map(String)], cwd: import.meta.dirname };
}

/** Starts what one row needs, and takes it all away afterwards. */
export class Lab {
  readonly options: Options;
  readonly folder = mkdtempSync(join(tmpdir(), 'tucha-dav-bench-'));
  readonly #cleanups: (() => Promise<unknown>)[] = [];
  readonly #removeFolder = () => rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });

  constructor(options: Options) {
    this.options = options;
    // Apache drops root's rights.
    chmodSync(this.folder, 0o755);
    process.once('exit', this.#removeFolder);
  }

  scaled(amount: number): number {
    return Math.max(1, Math.round(amount * this.options.scale));
  }

  rounds(usual: number): number {
    return this.options.rounds ?? usual;
  }

  /** A new account. Its content is erased after the row. */
  async account(): Promise<Direct> {
    const account = await Direct.open(this.options.tuchaUrl);
    this.#cleanups.push(() => account.erase());
    return account;
  }

  async start(launch: (port: number) => Launch): Promise<Server> {
    const server = await startServer(this.folder, launch);
    this.#cleanups.push(() => server.stop());
    return server;
  }

  /** The built gateway, with its default settings but for those given. */
  gateway(settings: Record<string, string | number> = {}): Promise<Server> {
    const { tuchaUrl, profileDir } = this.options;
    const profiling = profileDir ? ['--cpu-prof', `--cpu-prof-dir=${profileDir}`] : [];
    return this.start((port) => ({
      command: [process.execPath, ...profiling, CLI],
      cwd: this.folder,
      env: { TUCHA_URL: tuchaUrl, DAV_PORT: String(port), DAV_DATA_DIR: `data-${port}`, ...settings },
    }));
  }

  /** A gateway whose calls to Tucha are recorded. */
  async watchedGateway(settings: Record<string, string | number> = {}): Promise<Server & { proxy: FaultProxy }> {
    const proxy = await startProxy(this.options.tuchaUrl);
    this.#cleanups.push(() => proxy.close());
    return { ...(await this.gateway({ ...settings, TUCHA_URL: proxy.url })), proxy };
  }

  /** rclone and Apache, serving a local folder of files at `path`. */
  async peers(login: Login, path: string, files: number): Promise<Record<'rclone' | 'Apache', Dav>> {
    const root = join(this.folder, 'root');
    fillLocalFolder(root + path, files);
    return {
      rclone: new Dav((await this.start((port) => rclone(this.folder, root, login, port))).url, login),
      Apache: new Dav((await this.start((port) => apache(this.folder, root, login, port))).url, login),
    };
  }

  async close(): Promise<void> {
    for (const cleanup of this.#cleanups.reverse()) await cleanup();
    process.off('exit', this.#removeFolder);
    this.#removeFolder();
  }
}
