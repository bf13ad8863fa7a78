import type { PublicLinks } from '../access/public-links.ts';
import type { Exchange } from '../dav/exchange.ts';
import { assertWholeBody, byteCountOf, HttpError } from '../dav/index.ts';
import { isDriveError } from '../drive/errors.ts';
import { freeName } from '../drive/index.ts';
import { childOf, namesOf } from '../drive/paths.ts';
import type { StoredLink } from '../state/index.ts';

/** It leaves room for a number, so that no refusal shows that the name is taken. */
const LONGEST_NAME = 240;

const TRY_AGAIN = new HttpError(503, 'The folder is busy. Try again shortly.', { headers: { 'Retry-After': '5' } });

/** Takes files into drop folders. No answer depends on what a folder holds. */
export class Drops {
  readonly #links: PublicLinks;
  /** The names of uploads in progress, each after its link's id. */
  readonly #arriving = new Set<string>();

  constructor(links: PublicLinks) {
    this.#links = links;
  }

  async take(exchange: Exchange, link: StoredLink): Promise<void> {
    const { request, response, path } = exchange;
    const [name, ...deeper] = namesOf(path);
    if (request.method !== 'PUT' || name === undefined || deeper.length > 0)
      throw new HttpError(403, 'This link only takes files. PUT each under its name, right below the link.');
    assertWholeBody(request);
    if (name.length > LONGEST_NAME) throw new HttpError(400, `A name may have at most ${LONGEST_NAME} characters.`);
    const size = byteCountOf(request, 'content-length');
    if (size === undefined) throw new HttpError(411, 'This link needs to know a file’s size. Send Content-Length.');
    // Counted first, so that uploads side by side cannot outrun the limit.
    await this.#links.count(link, size, 1);
    try {
      await this.#store(exchange, link, name, size);
    } catch (error) {
      await this.#links.count(link, -size, -1);
      if (isDriveError(error, 'no-space')) throw new HttpError(507, 'The folder’s owner has no room for this file.');
      throw isDriveError(error, 'locked', 'exists', 'wrong-kind') ? TRY_AGAIN : error;
    }
    response.writeHead(201, { 'Content-Length': 0 }).end();
  }

  async #store({ drive, body }: Exchange, { id }: StoredLink, wanted: string, size: number): Promise<void> {
    const taken = new Set(Array.from(await drive.list('/'), ({ name }) => name.normalize()));
    const name = freeName(wanted.normalize(), (one) => taken.has(one) || this.#arriving.has(id + one));
    const check = (current: unknown): void => {
      if (current) throw TRY_AGAIN;
    };
    this.#arriving.add(id + name);
    try {
      await drive.write(childOf('/', name), { body, size }, { tokens: [], check });
    } finally {
      this.#arriving.delete(id + name);
    }
  }
}
