import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { ErrorLine } from './wire.ts';

/** Hashing one large file takes longer than a proxy waits in silence. */
const KEEP_ALIVE_MS = 10_000;

/** Aborts when the client leaves, or the answer is out. */
export function whileOpen(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  // A response that waits behind another on its connection gets no `close` event of its own.
  const { socket } = response.req;
  function abort(): void {
    socket.off('close', abort);
    controller.abort();
  }
  if (socket.destroyed) abort();
  else for (const emitter of [socket, response]) emitter.once('close', abort);
  return controller.signal;
}

/** Streams a JSON line for each value. A failure before the first is an HTTP error, and after it the last line. */
export async function sendJsonLines({ response }: Exchange, lines: AsyncIterable<object>): Promise<void> {
  const signal = whileOpen(response);

  function write(text: string): boolean {
    if (!response.headersSent) {
      response.writeHead(200, {
        'Content-Type': 'application/x-ndjson; charset=utf-8',
        'Cache-Control': 'no-store',
        'X-Content-Type-Options': 'nosniff',
        'X-Accel-Buffering': 'no',
      });
    }
    return response.write(text);
  }

  const keepAlive = setInterval(() => write(' '), KEEP_ALIVE_MS).unref();
  try {
    for await (const line of lines) {
      if (signal.aborted) return;
      keepAlive.refresh();
      if (!write(`${JSON.stringify(line)}\n`)) await once(response, 'drain', { signal });
    }
    response.end();
  } catch (error) {
    if (signal.aborted) return;
    if (response.headersSent) {
      const { message, status } = toHttpError(error);
      response.end(`${JSON.stringify({ error: message, status } satisfies ErrorLine)}\n`);
    }
    throw error;
  } finally {
    clearInterval(keepAlive);
  }
}
