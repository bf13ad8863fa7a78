import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './free-port.ts';

export interface Postgres {
  readonly url: string;
  /** The URL of a new, empty database. */
  newDatabase(): Promise<string>;
  /** Returns what puts that database back as it is now. Nothing may use it then. */
  backUp(url: string): Promise<() => Promise<unknown>>;
  /** Stops the server as a crash would. */
  stop(): Promise<void>;
  start(): Promise<void>;
  close(): Promise<void>;
}

const DEBIAN_ROOT = '/usr/lib/postgresql';

/** A throw-away server on a loopback port. It sorts text as people do, so that code which assumes byte order fails. */
export async function startPostgres(): Promise<Postgres> {
  const binaries = findBinaries();
  const folder = mkdtempSync(join(tmpdir(), 'tucha-dav-postgres-'));
  const data = join(folder, 'data');
  const password = randomBytes(12).toString('hex');
  const port = await freePort();
  const urlOf = (database: string) => `postgres://tucha:${password}@127.0.0.1:${port}/${database}`;

  // PostgreSQL refuses to run as root.
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  const run = (program: string, ...args: string[]) => promisify(execFile)(join(binaries, program), args, options);

  const isRunning = () => existsSync(join(data, 'postmaster.pid'));
  const stopArgs = ['stop', '-D', data, '-m', 'immediate', '-w'];
  const remove = () => {
    if (isRunning()) spawnSync(join(binaries, 'pg_ctl'), stopArgs, options);
    rmSync(folder, { recursive: true, force: true });
  };
  const start = async () => {
    if (isRunning()) return;
    const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off`;
    await run('pg_ctl', 'start', '-D', data, '-w', '-l', join(folder, 'log'), '-o', settings).catch((cause) => {
      throw new Error(`PostgreSQL did not start:\n${readFileSync(join(folder, 'log'), 'utf8')}`, { cause });
    });
  };

  process.once('exit', remove);
  writeFileSync(join(folder, 'password'), password, { mode: 0o644 });
  const access = ['-U', 'tucha', '-A', 'scram-sha-256', '--pwfile', join(folder, 'password')];
  const locale = ['-E', 'UTF8', '--locale=C', '--locale-provider=icu', '--icu-locale=en'];
  await run('initdb', '-D', data, '--no-sync', ...access, ...locale);
  await start();

  let databases = 0;
  return {
    url: urlOf('postgres'),
    async newDatabase() {
      const name = `test_${++databases}`;
      await runSql(urlOf('postgres'), `create database ${name}`);
      return urlOf(name);
    },
    async backUp(url) {
      const file = join(folder, `${randomBytes(8).toString('hex')}.dump`);
      await run('pg_dump', '--format=custom', '--no-sync', '--file', file, url);
      return () =>
        run('pg_restore', '--clean', '--single-transaction', '--dbname', url, file).finally(() => rmSync(file));
    },
    async stop() {
      if (isRunning()) await run('pg_ctl', ...stopArgs);
    },
    start,
    async close() {
      process.off('exit', remove);
      remove();
    },
  };
}

export async function runSql(url: string, text: string): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

function findBinaries(): string {
  const versions = existsSync(DEBIAN_ROOT) ? readdirSync(DEBIAN_ROOT).sort((a, b) => Number(b) - Number(a)) : [];
  const found = versions.map((name) => join(DEBIAN_ROOT, name, 'bin')).find((bin) => existsSync(join(bin, 'initdb')));
  if (!found) throw new Error(`No PostgreSQL server is in ${DEBIAN_ROOT}. Install it: apt-get install postgresql`);
  return found;
}
