import { appendFileSync, closeSync, existsSync, openSync, readSync, rmSync } from 'node:fs';
import type { Sqlite } from '../sqlite.ts';
import { syncBytes, syncName } from './durable.ts';
import type { Places } from './places.ts';

const BATCH_BYTES = 64 * 1024;

// A file lists the blobs to erase. It is written before their rows are deleted, and removed once the blobs are gone. If
// a run is killed, the list tells the next run why those blobs have no row.

function fileOf({ database }: Places): string {
  return `${database}.upkeep-unfinished`;
}

/** Fills the temporary table `doomed` with what earlier runs have listed. */
export function readDoomed(database: Sqlite, places: Places): void {
  database.exec('create temp table doomed (hash text primary key) without rowid');
  if (!existsSync(fileOf(places))) return;
  const insert = database.prepare('insert or ignore into doomed values (?)');
  const [file, bytes] = [openSync(fileOf(places), 'r'), Buffer.alloc(BATCH_BYTES)];
  try {
    for (let rest = '', length = readSync(file, bytes); length > 0; length = readSync(file, bytes)) {
      const lines = (rest + bytes.toString('latin1', 0, length)).split('\n');
      rest = lines.pop() as string;
      for (const hash of lines) insert.run(hash);
    }
  } finally {
    closeSync(file);
  }
}

export function addDoomed(places: Places, hashes: Iterable<string>): void {
  const file = fileOf(places);
  // Start a new line, as a killed run may have left the last line incomplete.
  let text = '\n';
  for (const hash of hashes) {
    text += `${hash}\n`;
    if (text.length < BATCH_BYTES) continue;
    appendFileSync(file, text, { mode: 0o600 });
    text = '';
  }
  appendFileSync(file, text, { mode: 0o600 });
  syncBytes(file);
  syncName(file);
}

export function forgetDoomed(places: Places): void {
  rmSync(fileOf(places), { force: true });
}
