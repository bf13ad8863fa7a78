import { randomUUID } from 'node:crypto';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../usage-error.ts';

function refuse(folder: string, cause: NodeJS.ErrnoException): never {
  const mend = 'Set DAV_DATA_DIR to a folder that this user may write to, on a disk with room';
  throw new UsageError(`Cannot write to ${folder} (${cause.code}). ${mend}.`, { cause });
}

export async function proveWritable(folder: string): Promise<void> {
  const probe = join(folder, `.probe-${randomUUID()}`);
  await writeFile(probe, 'probe').catch((cause) => refuse(folder, cause));
  await rm(probe);
}

/** Creates the folder, accessible to this user only, and checks that it is writable. */
export async function prepareDataFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((cause) => refuse(folder, cause));
  await proveWritable(folder);
}
