import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { parseLogin } from '../access/login.ts';
import { idIn } from '../access/sealing.ts';
import { toDriveError } from '../drive/index.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { ThrottleStore } from '../state/index.ts';

/** How long an upload's record is kept. It must outlast the upload; rclone's DELETE follows within a second. */
const KEPT_MS = 86_400_000;

const STAYS = new HttpError(
  409,
  'The upload to this path has failed, and the earlier file stays. To delete it, ask again.',
);

/** A key for the request's login and URL, or undefined unless the request is from rclone with the `wanted` method. */
function keyOf({ method, url, headers }: IncomingMessage, wanted: string): string | undefined {
  if (method !== wanted || !headers['user-agent']?.startsWith('rclone/')) return undefined;
  const login = parseLogin(headers.authorization ?? '');
  return login && `upload:${hash('sha256', JSON.stringify([login.email, idIn(login.password), url]), 'base64url')}`;
}

/**
 * After a failed PUT, rclone deletes the path to remove a partial file. The gateway leaves no partial file, so that
 * would delete the good version. Each upload is recorded as failed until it succeeds, which also covers a crash.
 */
export class FailedUploads {
  readonly #store: ThrottleStore;
  readonly #now: () => number;

  constructor(store: ThrottleStore, now: () => number) {
    this.#store = store;
    this.#now = now;
  }

  /** Records a PUT, or refuses the first DELETE after a failed PUT. Returns the exchange to continue with. */
  async guard(exchange: Exchange): Promise<Exchange> {
    const { request, drive, path } = exchange;
    const [upload, deletion] = [keyOf(request, 'PUT'), keyOf(request, 'DELETE')];
    if (upload) {
      await this.#store.fail(upload, this.#now(), KEPT_MS);
      // Keep the record if the client has disconnected, as it then considers the upload failed.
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

  /** Records a PUT whose sign-in failed in an outage, as the sign-in of the following DELETE may succeed. */
  async afterSignIn(request: IncomingMessage, error: unknown): Promise<void> {
    const upload = keyOf(request, 'PUT');
    if (upload && toHttpError(toDriveError(error)).status >= 500) await this.#store.fail(upload, this.#now(), KEPT_MS);
  }
}
