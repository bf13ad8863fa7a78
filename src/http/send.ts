import type { ServerResponse } from 'node:http';
import { HttpError } from './errors.ts';

export const CLIENT_LEFT = new HttpError(400, 'The client left before the answer was complete.');

export function sendEmpty(response: ServerResponse, status: 201 | 204, headers: Record<string, string> = {}): void {
  response.writeHead(status, status === 204 ? headers : { ...headers, 'Content-Length': 0 }).end();
}

/**
 * Writes a body at the client's pace and ends the response. Throws if the client leaves. `writeHead` is called only at
 * the first chunk, so that an earlier failure can still get its own status.
 */
export async function sendChunks(
  response: ServerResponse,
  chunks: AsyncIterable<Buffer | string> | Iterable<Buffer | string>,
  writeHead?: () => void,
): Promise<void> {
  // Watch the socket, as a pipelined response that is still queued gets no `close` event.
  const { socket } = response.req;
  let wake: (() => void) | undefined;
  const onEvent = (): void => wake?.();
  response.on('drain', onEvent);
  socket.on('close', onEvent);
  try {
    for await (const chunk of chunks) {
      if (socket.destroyed) throw CLIENT_LEFT;
      if (!response.headersSent) writeHead?.();
      if (response.write(chunk)) continue;
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  } catch (error) {
    // If the client has left, the source's error is only a result of that.
    throw socket.destroyed ? CLIENT_LEFT : error;
  } finally {
    response.off('drain', onEvent);
    socket.off('close', onEvent);
  }
  if (!response.headersSent) writeHead?.();
  response.end();
}
