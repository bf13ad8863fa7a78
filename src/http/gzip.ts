import { pipeline, Readable } from 'node:stream';
import { constants, createGzip, gzipSync } from 'node:zlib';

/** Compresses a short body in one call, as setting up a stream would cost more than the compression. */
export async function* gzippedAtOnce(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  yield gzipSync(Buffer.concat(all), { level: constants.Z_BEST_SPEED });
}

/** Compresses a stream. An error of the source is thrown to the reader of the result. */
export function gzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const gzip = createGzip({ level: constants.Z_BEST_SPEED, flush: constants.Z_SYNC_FLUSH });
  return pipeline(Readable.from(chunks, { highWaterMark: 2 }), gzip, () => {});
}
