import { ancestorsOf } from '../../../src/drive/paths.ts';
import type { Client } from '../../support/direct-client.ts';

/** Stores a file as another Tucha client would, with the folders above it. */
export async function seed(direct: Client, path: string, data?: Buffer): Promise<Buffer> {
  for (const home of ancestorsOf(path).slice(1)) await direct.post('folder/add', { home, conflict: 'strict' });
  return direct.put(path, data);
}
