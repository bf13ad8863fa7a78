import { badResponse, refusalOf } from './errors.ts';
import type { Answer, Request } from './server.ts';
import { EXPIRED, type Session } from './session.ts';
import { shardUrl } from './shards.ts';

export interface UploadSource {
  readonly size: number;
  /** Returns the bytes, and is called again for a retry. Tucha stores nothing until they end, so throw to abort. */
  open(): AsyncIterable<Buffer> | Iterable<Buffer>;
  readonly signal?: AbortSignal;
}

/** Up to this size, an upload shares the pipelined connection with other writes. */
const PIPELINED_BYTES = 128 * 1024;
/**
 * Larger uploads bypass the write queue and risk a collision. Tucha needs seconds between their last byte and its short
 * database write, and holding the queue for that long would stall every user.
 */
const QUEUED_BYTES = 64 * 2 ** 20;
/** The slowest disk speed assumed for the time limit after the last byte. */
const BYTES_PER_MS = 4096;

/** Returns the hash that Tucha computed. */
export async function upload(session: Session, content: Buffer | UploadSource): Promise<string> {
  const shard = await shardUrl(session, 'upload');
  const { status, bytes } = await session.withTokens('upload', async ({ access }) => {
    const request = { endpoint: 'upload', method: 'PUT', url: `${shard}?client_id=cloud-win&token=${access}` } as const;
    const answer = await (!Buffer.isBuffer(content)
      ? stream(session, request, content)
      : content.length > PIPELINED_BYTES
        ? stream(session, request, { size: content.length, open: () => [content] })
        : session.server.write(session.email, { ...request, body: content }));
    return answer.status === 401 ? EXPIRED : answer;
  });
  if (status !== 200) throw refusalOf('upload', status);
  const hash = bytes.toString().trim().toUpperCase();
  if (!/^[0-9A-F]{40}$/.test(hash)) throw badResponse('upload', 'it is no hash');
  return hash;
}

/** Streams an upload outside the queue. Only the last byte, which triggers Tucha's write, waits for a turn (T14). */
async function stream({ server, email }: Session, request: Request, source: UploadSource): Promise<Answer> {
  const { size, signal } = source;
  if (size === 0) return server.write(email, { ...request, body: Buffer.alloc(0) });
  let turn: Promise<() => void> | undefined;
  let failure: { readonly error: unknown } | undefined;
  let isOver = false;

  async function* body(): AsyncGenerator<Buffer> {
    try {
      let count = 0;
      let last: Buffer | undefined;
      for await (const chunk of source.open()) {
        count += chunk.length;
        if (count < size) yield chunk;
        else if (count === size && chunk.length > 0) {
          last = chunk.subarray(-1);
          yield chunk.subarray(0, -1);
        }
      }
      if (!last || count !== size) throw new RangeError(`The upload has ${count} bytes, and ${size} were announced.`);
      if (size <= QUEUED_BYTES && !isOver) turn = server.queue.enter(email, true);
      await turn;
      yield last;
    } catch (error) {
      failure = { error };
      throw error;
    }
  }

  try {
    const timeoutMs = server.timeoutMs + Math.ceil(size / BYTES_PER_MS);
    return await server.read({
      ...request,
      headers: { 'content-length': String(size) },
      body: body(),
      signal,
      timeoutMs,
    });
  } catch (error) {
    throw failure ? failure.error : error;
  } finally {
    isOver = true;
    turn?.then(
      (release) => release(),
      () => {},
    );
  }
}
