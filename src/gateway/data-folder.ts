import { randomUUID } from 'node:crypto';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../usage-error.ts';

/** Makes the folder, for this user only, and proves that it takes a file. */
export async function prepareDataFolder(folder: string): Promise<void> {
  const probe = join(folder, `.probe-${randomUUID()}`);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(probe, 'probe');
    await rm(probe);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const mend = 'Set DAV_DATA_DIR to a folder that this user may write to, on a disk with room';
    throw new UsageError(`Cannot write to ${folder} (${code}). ${mend}.`, { cause });
  }
}
