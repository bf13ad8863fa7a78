import { setImmediate as nextTurn } from 'node:timers/promises';

import type { Entry } from '../../drive/types.ts';
import { MULTISTATUS_END } from '../xml/multistatus.ts';

/** Characters rendered before other requests get a turn. */
const CHUNK_LENGTH = 192 * 1024;

/** Renders batches of entries between `head` and `end`. Yields the document in chunks, letting other requests run. */
export async function* renderChunks(
  head: string,
  batches: AsyncIterable<Iterable<Entry>> | Iterable<Iterable<Entry>>,
  render: (entry: Entry) => string,
  end = MULTISTATUS_END,
): AsyncGenerator<Buffer> {
  let xml = head;
  for await (const batch of batches) {
    for (const entry of batch) {
      xml += render(entry);
      if (xml.length < CHUNK_LENGTH) continue;
      yield Buffer.from(xml);
      xml = '';
      await nextTurn();
    }
  }
  yield Buffer.from(xml + end);
}
