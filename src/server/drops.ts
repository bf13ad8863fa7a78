import { hash, randomUUID } from 'node:crypto';
import type { PublicLinks } from '../access/public-links.ts';
import { assertWholeBody } from '../dav/index.ts';
import { isDriveError } from '../drive/errors.ts';
import { freeName } from '../drive/index.ts';
import { childOf, namesOf } from '../drive/paths.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { byteCountOf } from '../http/headers.ts';
import type { Receipt, ReceiptStore, StoredLink } from '../state/index.ts';

/** Leaves room to append a number to a taken name, so that no refusal reveals that the name exists. */
const LONGEST_NAME = 240;

const TRY_AGAIN = new HttpError(503, 'The folder is busy. Try again shortly.', { headers: { 'Retry-After': '5' } });

interface Dropped {
  readonly name: string;
  readonly size: number;
  /** The key of the upload's receipt. */
  readonly key: string;
}

const ARRIVED = new Error('An earlier sending of this upload has been stored.');

/** Accepts uploads into drop folders. No response reveals a folder's contents. */
export class Drops {
  readonly #links: PublicLinks;
  readonly #receipts: ReceiptStore;
  /** The uploads in progress: maps a link's id followed by a file name to the upload's receipt key. */
  readonly #arriving = new Map<string, string>();

  constructor(links: PublicLinks, receipts: ReceiptStore) {
    this.#receipts = receipts;
    this.#links = links;
  }

  async take(exchange: Exchange, link: StoredLink): Promise<void> {
    const { request, response, path } = exchange;
    const [name, ...deeper] = namesOf(path);
    if (request.method !== 'PUT' || name === undefined || deeper.length > 0)
      throw new HttpError(403, 'This link only takes files. PUT each under its name, right below the link.');
    assertWholeBody(request);
    if (name.length > LONGEST_NAME)
      throw new HttpError(400, `A name may have at most ${LONGEST_NAME} characters.`, {
        code: 'name-too-long',
        args: [LONGEST_NAME],
      });
    const size = byteCountOf(request, 'content-length');
    if (size === undefined) throw new HttpError(411, 'This link needs to know a file’s size. Send Content-Length.');
    // A sender whose answer was lost sends the same key again.
    const key = hash(
      'sha256',
      JSON.stringify([link.id, name, size, request.headers['idempotency-key'] ?? randomUUID()]),
      'base64url',
    );
    if (!(await this.#receipts.get(key))) await this.#countAndStore(exchange, link, { name, size, key });
    response.writeHead(201, { 'Content-Length': 0 }).end();
  }

  async #countAndStore(exchange: Exchange, link: StoredLink, file: Dropped): Promise<void> {
    // Count before storing, so that parallel uploads cannot exceed the limit.
    await this.#links.count(link, file.size, 1).catch((error: unknown) => {
      throw [...this.#arriving.values()].includes(file.key) ? TRY_AGAIN : error;
    });
    try {
      await this.#store(exchange, link, file);
    } catch (error) {
      await this.#links.count(link, -file.size, -1);
      if (error === ARRIVED) return;
      if (isDriveError(error, 'no-space'))
        throw new HttpError(507, 'The folder’s owner has no room for this file.', { code: 'owner-no-room' });
      throw isDriveError(error, 'locked', 'exists', 'wrong-kind') ? TRY_AGAIN : error;
    }
  }

  async #store({ drive, body }: Exchange, { id }: StoredLink, { name: wanted, size, key }: Dropped): Promise<void> {
    const taken = new Set(Array.from(await drive.list('/'), ({ name }) => name.normalize()));
    // A retry of an upload in progress gets the same name, and so waits for the first attempt.
    const [sameUpload] = [...this.#arriving].find(([, other]) => other === key) ?? [];
    const name =
      sameUpload?.slice(id.length) ??
      freeName(wanted.normalize(), (one) => taken.has(one) || this.#arriving.has(id + one));
    const earlier = (): Promise<Receipt | undefined> => this.#receipts.get(key);
    const check = async (current: unknown): Promise<void> => {
      if (await earlier()) throw ARRIVED;
      if (current) throw TRY_AGAIN;
    };
    this.#arriving.set(id + name, key);
    try {
      await drive.write(childOf('/', name), { body, size }, { tokens: [], check, repeat: { key, earlier } });
    } finally {
      this.#arriving.delete(id + name);
    }
  }
}
