import { closeSync, fsyncSync, openSync } from 'node:fs';
import { dirname } from 'node:path';

function sync(path: string, mode: 'r' | 'r+'): void {
  const handle = openSync(path, mode);
  try {
    fsyncSync(handle);
  } finally {
    closeSync(handle);
  }
}

export function syncBytes(file: string): void {
  sync(file, 'r+');
}

export function syncName(file: string): void {
  // Windows cannot sync a folder.
  if (process.platform !== 'win32') sync(dirname(file), 'r');
}
