import { pipeline, Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { constants, createGzip, gzipSync } from 'node:zlib';
import type { Entry } from '../../drive/types.ts';
import { MULTISTATUS_END } from '../xml/multistatus.ts';

/** Characters rendered before other requests get a turn. */
const CHUNK_LENGTH = 192 * 1024;

/** A document in chunks, from entries that come in batches. */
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

/** For a short answer, where setting a stream up costs more than the compression. */
export async function* gzippedAtOnce(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  yield gzipSync(Buffer.concat(all), { level: constants.Z_BEST_SPEED });
}

/** A failure of the source comes out of the result. */
export function gzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const gzip = createGzip({ level: constants.Z_BEST_SPEED, flush: constants.Z_SYNC_FLUSH });
  return pipeline(Readable.from(chunks, { highWaterMark: 2 }), gzip, () => {});
}
