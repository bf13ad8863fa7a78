import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { HttpError } from '../http/errors.ts';

const SHORT_BYTES = 16 * 1024;
const SHORT_WAIT_MS = 1000;

/** A request's body, read only on demand. The idle timeout runs only while a reader is waiting for bytes. */
export class RequestBody {
  received = 0;
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #idleMs: number;
  #awaitsContinue: boolean;

  constructor(request: IncomingMessage, response: ServerResponse, idleMs: number, awaitsContinue: boolean) {
    this.#request = request;
    this.#response = response;
    this.#idleMs = idleMs;
    this.#awaitsContinue = awaitsContinue;
    // Before Node's own listener, which may close the socket.
    response.prependListener('finish', () => request.complete || this.#linger());
  }

  open(): AsyncIterable<Buffer> {
    if (this.#awaitsContinue && !this.#response.headersSent) this.#response.writeContinue();
    this.#awaitsContinue = false;
    return this.#chunks();
  }

  /**
   * Waits briefly for a short body before a refusal. If the answer overtakes such a body, nginx drops a connection that
   * its client is about to reuse. An upload is never waited for.
   */
  async skipShort(): Promise<void> {
    const { complete, method, headers } = this.#request;
    if (complete || method === 'PUT' || this.#awaitsContinue || !(Number(headers['content-length']) <= SHORT_BYTES))
      return;
    await finished(this.#request.resume(), { signal: AbortSignal.timeout(SHORT_WAIT_MS) }).catch(() => {});
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    const request = this.#request;
    let wake: ((stalled: boolean) => void) | undefined;
    const onActivity = (): void => wake?.(false);
    // The timer and listeners are set up lazily, as a short body arrives with the headers and needs neither.
    let timer: NodeJS.Timeout | undefined;
    try {
      while (!(request.complete && request.readableLength === 0)) {
        if (request.destroyed || this.#response.writableFinished) {
          throw new HttpError(400, 'The request’s body was cut off.', { code: 'body-cut-off' });
        }
        const chunk: Buffer | null = request.read();
        if (chunk !== null) {
          this.received += chunk.length;
          yield chunk;
          continue;
        }
        if (!timer) request.on('readable', onActivity).on('close', onActivity);
        timer = timer?.refresh() ?? setTimeout(() => wake?.(true), this.#idleMs).unref();
        const stalled = await new Promise<boolean>((resolve) => {
          wake = resolve;
        });
        if (stalled) {
          const message = `Nothing of the request’s body came for ${this.#idleMs / 1000} seconds.`;
          throw new HttpError(408, message, { headers: { Connection: 'close' } });
        }
      }
    } finally {
      clearTimeout(timer);
      if (timer) request.off('readable', onActivity).off('close', onActivity);
    }
  }

  /**
   * Discards the rest of the body after an early response, for at most one idle timeout. Closing at once would reset
   * the connection and lose the response (RFC 9112, 9.6).
   */
  #linger(): void {
    const request = this.#request;
    const { socket } = request;
    const timer = setTimeout(() => socket.destroy(), this.#idleMs).unref();
    const stop = (): void => clearTimeout(timer);
    // Node closes with `destroySoon`. Until the body ends, make that close only the sending half.
    socket.destroySoon = () => socket.end();
    socket.once('close', stop);
    request.once('end', () => {
      stop();
      socket.off('close', stop);
      Reflect.deleteProperty(socket, 'destroySoon');
      if (socket.writableEnded) socket.destroySoon();
    });
    request.removeAllListeners('readable').on('data', () => {});
    request.resume();
  }
}
