import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, type Dispatcher } from 'undici';

export interface Login {
  readonly email: string;
  readonly password: string;
}

export interface Sized {
  readonly size: number;
  readonly pieces: Iterable<Buffer> | AsyncIterable<Buffer>;
}

export interface Call {
  readonly method?: string;
  readonly headers?: Record<string, string>;
  readonly body?: string | Buffer | Sized;
  /** Any other status ends the row: a quick failure must not count as speed. */
  readonly expect?: number | 'any';
}

export type Body = Dispatcher.ResponseData['body'];

export const agent = new Agent({ headersTimeout: 600_000, bodyTimeout: 600_000 });

/** The one client that all contestants face. */
export async function send(origin: string, path: string, call: Call = {}): Promise<Body> {
  const { method = 'GET', expect = 200 } = call;
  let { headers, body }: { headers?: Call['headers']; body?: Call['body'] | Readable } = call;
  if (typeof body === 'object' && 'pieces' in body) {
    headers = { ...headers, 'content-length': String(body.size) };
    body = Readable.from(body.pieces, { objectMode: false });
  }
  const reply = await agent.request({ origin, path, method, headers, body, highWaterMark: 2 ** 20 });
  if (reply.statusCode === expect || expect === 'any') return reply.body;
  const text = (await reply.body.text()).slice(0, 300);
  throw new Error(`${method} ${origin}${path.split('?')[0]} answered ${reply.statusCode}, not ${expect}: ${text}`);
}

/** Reads a body and keeps nothing. Resolves to its length. */
export function drain(body: Body): Promise<number> {
  return new Promise((resolve, reject) => {
    let bytes = 0;
    body.on('data', (piece: Buffer) => {
      bytes += piece.length;
    });
    body.on('end', () => resolve(bytes)).on('error', reject);
  });
}

/** A slow link: time that the server lets pass cannot be made up later, beyond a timer's lateness. */
export async function* heldTo(bytesPerSecond: number, pieces: Sized['pieces']): AsyncGenerator<Buffer> {
  let due = performance.now();
  for await (const piece of pieces) {
    const now = performance.now();
    due = Math.max(due, now - 10) + (piece.length / bytesPerSecond) * 1000;
    if (due > now + 2) await sleep(due - now);
    yield piece;
  }
}

export async function drainAt(bytesPerSecond: number, body: Body): Promise<number> {
  let bytes = 0;
  for await (const piece of heldTo(bytesPerSecond, body)) bytes += piece.length;
  return bytes;
}

/** Runs `work(0)` to `work(count - 1)`, `width` at a time. */
export async function inParallel(width: number, count: number, work: (index: number) => Promise<unknown>) {
  let next = 0;
  const worker = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}
