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
  /** The part of a URL's path before the drive path: empty, or percent-encoded and starting with `/`. */
  readonly base: string;
  /** The scheme, host and port that the client used, such as `https://dav.example.com`. */
  readonly origin: string;
  readonly log: Logger;
  /**
   * Set when `base` is longer than the gateway's `prefix`. To resolve a URL in a header, strip `prefix` and then
   * `pattern`.
   */
  readonly aliases?: { readonly prefix: string; readonly pattern: RegExp };
  /** The account's data fingerprint, set on Nextcloud's routes. It changes after a restore, and salts folder ETags. */
  readonly fingerprint?: string;
  /** Called when a PUT has been stored, before it is answered. */
  readonly onStored?: () => Promise<void>;
  /**
   * Reads the request's body, sending `100 Continue` first if the client expects it. Throws if the client hangs up or
   * stalls. Stopping the iteration early keeps the connection open for the response.
   */
  body(): AsyncIterable<Buffer>;
}
