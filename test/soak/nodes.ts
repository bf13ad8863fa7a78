import { randomInt } from 'node:crypto';
import { readdirSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type GatewayProcess, memoryOf, spawnGateway } from '../support/gateway-process.ts';
import { type Postgres, startPostgres } from '../support/postgres.ts';
import { temporaryFolder } from '../support/stack.ts';

export interface Usage {
  readonly memoryMiB: number;
  readonly sockets: number;
  readonly spoolFiles: number;
  readonly spoolKiB: number;
}

interface Node {
  readonly dataDir: string;
  process?: GatewayProcess;
}

/** Files and descriptors come and go while they are counted. */
function orElse<Value>(read: () => Value, fallback: Value): Value {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function usageOf(pid: number, dataDir: string): Usage {
  const inFolder = (folder: string) => readdirSync(folder).map((name) => join(folder, name));
  const descriptors = inFolder(`/proc/${pid}/fd`).map((path) => [path, orElse(() => readlinkSync(path), '')]);
  const spoolDir = join(dataDir, 'spool');
  // A spool file may be open and have no name any more.
  const unnamed = descriptors.filter(([, target]) => target.startsWith(spoolDir) && target.endsWith('(deleted)'));
  const spool = [...inFolder(spoolDir), ...unnamed.map(([path]) => path)];
  return {
    memoryMiB: Math.round(memoryOf(pid).now),
    sockets: descriptors.filter(([, target]) => target.startsWith('socket:')).length,
    spoolFiles: spool.length,
    spoolKiB: Math.round(spool.reduce((sum, path) => sum + orElse(() => statSync(path).size, 0), 0) / 1024),
  };
}

/** The gateways under test, each a process of its own. */
export class Nodes {
  kills = 0;
  readonly #nodes: Node[];
  readonly #settings: Record<string, string>;
  readonly #logs: string[][] = [];
  #postgres: Postgres | undefined;

  constructor(count: number, settings: Record<string, string>) {
    this.#nodes = Array.from({ length: count }, () => ({ dataDir: temporaryFolder() }));
    this.#settings = settings;
  }

  /** What the gateways logged above `info`, the killed ones too. */
  get warnings(): string[] {
    return this.#logs.flat();
  }

  async start(): Promise<void> {
    if (this.#nodes.length > 1) this.#postgres = await startPostgres();
    for (const node of this.#nodes) await this.#spawn(node);
  }

  /** Any gateway that is up, as a load balancer without sticky sessions would choose. */
  anyUrl(): string | undefined {
    const urls = this.#nodes.flatMap((node) => node.process?.url ?? []);
    return urls.length > 0 ? urls[randomInt(urls.length)] : undefined;
  }

  async killOne(): Promise<void> {
    const node = this.#nodes[randomInt(this.#nodes.length)];
    const victim = node.process;
    node.process = undefined;
    if ((await victim?.stop('SIGKILL')) !== null) throw new Error('A gateway had ended by itself.');
    this.kills++;
    await this.#spawn(node);
  }

  /** Of each gateway that is up. */
  usage(): Usage[] {
    return this.#nodes.flatMap(({ process, dataDir }) => (process ? [usageOf(process.pid, dataDir)] : []));
  }

  async close(): Promise<void> {
    for (const node of this.#nodes) {
      await node.process?.stop('SIGKILL');
      rmSync(node.dataDir, { recursive: true, force: true });
    }
    await this.#postgres?.close();
  }

  async #spawn(node: Node): Promise<void> {
    const database: Record<string, string> = this.#postgres ? { DAV_DATABASE_URL: this.#postgres.url } : {};
    node.process = await spawnGateway({ ...this.#settings, ...database, DAV_DATA_DIR: node.dataDir });
    this.#logs.push(node.process.warnings);
  }
}
