import type { Drive, Entry } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';

const TOO_MANY = new HttpError(
  403,
  `Depth: infinity lists at most ${LIMITS.treeEntries} entries. List this folder with Depth: 1.`,
  { xml: '<d:propfind-finite-depth/>' },
);

/**
 * Yields a folder's descendants in batches. They are buffered at first, so that a failure or an oversized tree gets a
 * proper status. A slow walk is then streamed, and a later failure can only break the connection.
 */
export async function* descendantsOf(drive: Drive, path: string): AsyncGenerator<readonly Entry[]> {
  const streamFrom = performance.now() + LIMITS.treeHoldBackSeconds * 1000;
  let held: Entry[] = [];
  let count = 0;
  for await (const entry of drive.walk(path)) {
    if (++count > LIMITS.treeEntries) throw TOO_MANY;
    held.push(entry);
    if (performance.now() < streamFrom) continue;
    yield held;
    held = [];
  }
  yield held;
}
