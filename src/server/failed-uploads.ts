import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { parseLogin } from '../access/login.ts';
import { idIn } from '../access/sealing.ts';
import { toDriveError } from '../drive/index.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { ThrottleStore } from '../state/index.ts';

/** Longer than an upload takes. rclone's DELETE comes a second after its end. */
const KEPT_MS = 86_400_000;

const STAYS = new HttpError(
  409,
  'The upload to this path has failed, and the earlier file stays. To delete it, ask again.',
);

/** Undefined unless the request is rclone's, and has that method. */
function keyOf({ method, url, headers }: IncomingMessage, wanted: string): string | undefined {
  if (method !== wanted || !headers['user-agent']?.startsWith('rclone/')) return undefined;
  const login = parseLogin(headers.authorization ?? '');
  return login && `upload:${hash('sha256', JSON.stringify([login.email, idIn(login.password), url]), 'base64url')}`;
}

/**
 * After a failed PUT, rclone deletes the path to clear a partial file away. There is none here, so it would delete the
 * good one. Each of its uploads counts as failed until it has ended well, which also covers the death of a gateway.
 */
export class FailedUploads {
  readonly #store: ThrottleStore;
  readonly #now: () => number;

  constructor(store: ThrottleStore, now: () => number) {
    this.#store = store;
    this.#now = now;
  }

  /** Notes an upload, or refuses the one DELETE after a failed one. Returns the exchange to go on with. */
  async guard(exchange: Exchange): Promise<Exchange> {
    const { request, drive, path } = exchange;
    const [upload, deletion] = [keyOf(request, 'PUT'), keyOf(request, 'DELETE')];
    if (upload) {
      await this.#store.fail(upload, this.#now(), KEPT_MS);
      // A client that has given up gets no answer, and takes the upload for failed.
      return {
        ...exchange,
        onStored: async () => void (request.socket.destroyed || (await this.#store.clear(upload))),
      };
    }
    if (deletion && (await this.#store.failures(deletion, this.#now())).count > 0) {
      const entry = await (await drive.follow()).stat(path);
      await this.#store.clear(deletion);
      if (entry) throw STAYS;
    }
    return exchange;
  }

  /** For a request whose sign-in has thrown. If that is an outage, the DELETE's sign-in may work. */
  async afterSignIn(request: IncomingMessage, error: unknown): Promise<void> {
    const upload = keyOf(request, 'PUT');
    if (upload && toHttpError(toDriveError(error)).status >= 500) await this.#store.fail(upload, this.#now(), KEPT_MS);
  }
}
