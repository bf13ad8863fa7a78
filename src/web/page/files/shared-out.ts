import type { SharedFolderJson } from '../../wire.ts';
import { api } from '../api.ts';
import { may } from '../session.ts';

let paths = new Set<string>();

export function isSharedOut(path: string): boolean {
  return paths.has(path);
}

/** A folder shows without its marks rather than not at all. */
export async function loadSharedOut(): Promise<void> {
  const found = may.seeAccount ? await api.get<SharedFolderJson[]>('shared-folders').catch(() => []) : [];
  paths = new Set(found.map(({ path }) => path));
}
