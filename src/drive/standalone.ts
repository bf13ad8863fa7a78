import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { Metrics } from '../metrics.ts';
import { openState } from '../state/index.ts';
import { TuchaClient } from '../tucha/index.ts';
import { FULL_SCOPE } from './basics/rights.ts';
import { Drives } from './drives.ts';
import type { Drive } from './types.ts';

export interface StandaloneOptions {
  readonly url: string;
  readonly email: string;
  readonly password: string;
  /** Without it, times, properties and the journal last only until `close`. */
  readonly dataDir?: string;
}

/** One account's drive without a gateway, on the gateway's default settings. */
export async function openDrive(options: StandaloneOptions): Promise<{ drive: Drive; close(): Promise<void> }> {
  const { url, email, password } = options;
  const client = new TuchaClient({ url, email, password });
  const dataDir = options.dataDir ?? (await mkdtemp(join(tmpdir(), 'tucha-dav-')));
  const log = pino({ level: 'silent' });
  const state = await openState({ dataDir, log });
  const drives = new Drives({
    state,
    log,
    metrics: new Metrics(),
    spoolDir: join(dataDir, 'spool'),
    cacheMs: 5000,
    retryMs: 20_000,
    lateMs: 120_000,
    uploadBudget: 2 ** 30,
    chunkFilesOver: 2 ** 31,
  });
  await drives.start();
  return {
    drive: drives.open(client, FULL_SCOPE),
    async close() {
      await drives.idle();
      await state.close();
      if (options.dataDir === undefined) await rm(dataDir, { recursive: true, force: true });
    },
  };
}
