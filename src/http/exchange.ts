import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Drive } from '../drive/types.ts';

/** One signed-in request, as the listener hands it to `dav/` and `web/`. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly drive: Drive;
  /** Decoded and validated, without `base` and without a trailing slash. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** What comes before a drive's path in a URL: empty, or percent-encoded and starting with `/`. */
  readonly base: string;
  /** The scheme, host and port that the client used, such as `https://dav.example.com`. */
  readonly origin: string;
  readonly log: Logger;
  /** Set where `base` is longer than the gateway's `prefix`. A URL in a header may start with whatever `pattern` matches. */
  readonly aliases?: { readonly prefix: string; readonly pattern: RegExp };
  /** Set at Nextcloud's addresses. It is new after a restore, and part of each folder's ETag there. */
  readonly fingerprint?: string;
  /** Called when a PUT has been stored, before it is answered. */
  readonly onStored?: () => Promise<void>;
  /**
   * The request's body. The call sends `100 Continue` if the client waits for it.
   * It throws if the client hangs up or stalls. Leaving it early keeps the connection open for the answer.
   */
  body(): AsyncIterable<Buffer>;
}
