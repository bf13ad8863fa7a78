import { once } from 'node:events';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { DamageError, toStateError } from '../errors.ts';

/**
 * The worker's code, as text so that it runs the same from the sources and from the build. It runs in a thread because
 * it takes seconds for a large database.
 */
const SCRIPT = `
const { parentPort, workerData: { driver, file, check, copy } } = require('node:worker_threads');
try {
  const database = new (require(driver).DatabaseSync)(':memory:', { readOnly: true, timeout: 5000 });
  database.prepare('attach ? as state').run(file);
  const isSound = database.prepare('pragma state.' + check + '(1)').all()[0][check] === 'ok';
  if (isSound && copy) database.prepare('vacuum state into ?').run(copy);
  database.exec('detach state');
  parentPort.postMessage({ isSound });
} catch ({ message }) {
  parentPort.postMessage({ error: { message } });
}`;

/** Both checks read every page. The slower `integrity_check` also compares each index with its table. */
type Check = 'quick_check' | 'integrity_check';

async function inThread(file: string, check: Check, copy?: string): Promise<void> {
  const driver = createRequire(import.meta.url).resolve('@photostructure/sqlite');
  const worker = new Worker(SCRIPT, { eval: true, execArgv: [], workerData: { driver, file, check, copy } });
  const [[{ isSound, error }]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  if (error) throw error;
  if (!isSound) throw new DamageError();
}

/** Reads every page of a database, which may be in use. It throws `DamageError` if one is damaged. */
export function checkPages(file: string, check: Check): Promise<void> {
  return inThread(file, check).catch((error: unknown) => {
    throw toStateError(error, `${file} cannot be read`);
  });
}

/** Copies a sound database, which may be in use. The copy is private, and gets its name only once it is whole. */
export async function snapshot(file: string, copy: string): Promise<void> {
  const partial = `${copy}.partial`;
  try {
    await rm(partial, { force: true });
    await writeFile(partial, '', { flag: 'wx', mode: 0o600 });
    await inThread(file, 'integrity_check', partial);
    const handle = await open(partial, 'r+');
    await handle.sync().finally(() => handle.close());
    await rename(partial, copy);
  } catch (error) {
    for (const leftover of [partial, `${partial}-journal`]) await rm(leftover, { force: true });
    throw toStateError(error, `${file} cannot be copied to ${copy}`);
  }
}
