import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { ErrorLine } from './wire.ts';

/** How often to send a space while idle, as hashing a large file can outlast a proxy's timeout. */
const KEEP_ALIVE_MS = 10_000;

/** Returns a signal that aborts when the client leaves or the response is finished. */
export function whileOpen(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  // Watch the socket too, as a pipelined response that is still queued gets no `close` event.
  const { socket } = response.req;
  function abort(): void {
    socket.off('close', abort);
    controller.abort();
  }
  if (socket.destroyed) abort();
  else for (const emitter of [socket, response]) emitter.once('close', abort);
  return controller.signal;
}

/**
 * Streams one JSON line for each value. A failure becomes an HTTP error before any output, and a last line after it.
 */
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
