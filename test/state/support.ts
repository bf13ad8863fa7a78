import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pino } from 'pino';
import { onTestFinished, vi } from 'vitest';
import type { Runner, State } from '../../src/state/database.ts';
import {
  type Attributes,
  type Credential,
  type Effect,
  openState,
  type Place,
  type StateOptions,
  type StoredLock,
} from '../../src/state/index.ts';

export interface Location {
  dataDir: string;
  databaseUrl?: string;
}

export interface Backend {
  name: 'sqlite' | 'postgres';
  /** The prototype through which the stores read. */
  reader: Runner;
  newLocation(): Promise<Location>;
  runSql(location: Location, text: string): Promise<unknown>;
}

export const DAY = 86_400_000;

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tucha-dav-state-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function open(location: Location & Partial<StateOptions>) {
  const state = await openState({ log: pino({ level: 'silent' }), ...location });
  onTestFinished(() => state.close());
  return state;
}

export const openNew = async (backend: Backend) => open(await backend.newLocation());

export function spyOnReads(backend: Backend) {
  const spy = vi.spyOn(backend.reader, 'run');
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Another process, which holds the write claim and runs one journal entry for `ann` until it is killed. */
export async function startNode(location: Location) {
  const script = join(import.meta.dirname, 'busy-node.ts');
  const child = spawn(process.execPath, ['--import', 'tsx', script, JSON.stringify(location)], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const kill = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);
  const [line] = await Promise.race([once(child.stdout, 'data'), exited]);
  if (!Buffer.isBuffer(line)) throw new Error('The node did not start');
  return { journalId: line.toString().trim(), kill };
}

/** Whether the promise is still pending after a pause. A slow machine can only make that more likely. */
export const waits = (promise: Promise<unknown>, ms = 60) =>
  Promise.race([promise.then(() => false), setTimeout(ms, true)]);

export const at = (path: string, owner = 'ann'): Place => ({ owner, path });

/** Puts a file there, with the folders above it. */
export const set = (path: string, attributes: Attributes, owner?: string, hash = 'AB'): Effect => ({
  do: 'put',
  place: at(path, owner),
  node: { ...attributes, content: { hash, size: 3 } },
  as: 'upload',
});

export async function namesIn({ nodes }: State, path: string): Promise<string[]> {
  const folder = await nodes.at(at(path));
  return folder ? [...(await nodes.children(folder.id)).byName.keys()].sort() : [];
}

export const exclusive = (...keys: string[]) => keys.map((key) => ({ key, exclusive: true }));
export const shared = (...keys: string[]) => keys.map((key) => ({ key, exclusive: false }));

export const lock = (token: string, path: string, rest: Partial<StoredLock> = {}): StoredLock => ({
  token,
  place: at(path),
  holder: 'ann',
  deep: true,
  shared: false,
  ownerXml: '<href>Аня</href>',
  expires: 1000,
  ...rest,
});

export const credential = (id: string, rest: Partial<Credential> = {}): Credential => ({
  id,
  account: 'ann',
  kind: 'app-password',
  name: 'NAS',
  root: '/backup',
  right: 'append-only',
  sealed: 'c2VhbGVk',
  created: 1_700_000_000_123,
  since: 0,
  ...rest,
});

/** Text that does not compress, as PostgreSQL would otherwise squeeze a long key into its index. */
export const noise = (length: number, seed = 1) =>
  Array.from({ length }, (_, index) =>
    String.fromCharCode(0x4e00 + Math.floor(Math.abs(Math.sin(seed * 9973 + index) * 1e9) % 20_000)),
  ).join('');
