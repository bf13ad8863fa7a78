import type { Metrics } from '../../metrics.ts';
import { ContentHasher, type TuchaClient } from '../../tucha/index.ts';
import type { Content } from '../../tucha/types.ts';
import type { Budget } from '../basics/budget.ts';
import { DriveError } from '../errors.ts';
import { Feed } from './feed.ts';
import { Spool } from './spool.ts';

/** Up to this size, nothing is sent before Tucha has said that it lacks the content. */
const ASK_FIRST_BYTES = 8 * 2 ** 20;
/** Uploads up to this size go through the write queue one at a time, and so need no budget. */
const SMALL_BYTES = 128 * 1024;

interface Parts {
  readonly client: TuchaClient;
  readonly budget: Budget;
  readonly metrics: Metrics;
  readonly spoolDir: string;
}

export type NewPayload = (announcedSize?: number) => Payload;

/** The bytes of one Tucha file, hashed and kept until Tucha has them. */
export class Payload {
  readonly #parts: Parts;
  readonly #spool: Spool;
  readonly #hasher = new ContentHasher();
  /** The announced size, while a feed may still start. A body of unknown length gets no feed, as it may need chunks. */
  #sizeToFeed: number | undefined;
  #feed: Feed | undefined;
  #content: Content | undefined;

  constructor(parts: Parts, announcedSize = 0) {
    this.#parts = parts;
    this.#spool = new Spool(parts.spoolDir);
    if (announcedSize > ASK_FIRST_BYTES) this.#sizeToFeed = announcedSize;
  }

  get size(): number {
    return this.#spool.size;
  }

  /** Known after `end`. */
  get content(): Content {
    return this.#content as Content;
  }

  async append(bytes: Buffer): Promise<void> {
    await this.#hasher.update(bytes);
    await this.#spool.append(bytes);
    if (this.#sizeToFeed !== undefined) this.#startFeed(this.#sizeToFeed);
    await this.#feed?.pace();
  }

  async end(): Promise<void> {
    await this.#spool.end();
    this.#content = await this.#hasher.digest();
  }

  read(): AsyncIterable<Buffer> {
    return this.#spool.read();
  }

  async toBuffer(): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.read()) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** Uploads the bytes to Tucha, and throws if Tucha computes another hash for them. */
  async send(): Promise<void> {
    const feed = this.#feed;
    this.#feed = undefined;
    const { hash } = (await feed?.finish()) ?? (await this.#sendFromSpool());
    if (hash === this.content.hash) return;
    this.#parts.metrics.hashMismatches.inc();
    throw new DriveError('unavailable', 'The upload was damaged on its way to Tucha. Try again.');
  }

  async dispose(): Promise<void> {
    this.#feed?.abort();
    this.#hasher.discard();
    await this.#spool.dispose();
  }

  #startFeed(size: number): void {
    const release = this.#parts.budget.tryTake(size);
    if (!release) return;
    this.#sizeToFeed = undefined;
    this.#feed = new Feed(this.#parts, this.#spool, size, release);
  }

  async #sendFromSpool(): Promise<Content> {
    const { budget, client } = this.#parts;
    if (this.size <= SMALL_BYTES) return client.upload(await this.toBuffer());
    const release = await budget.take(this.size);
    return client.upload({ size: this.size, open: () => this.read() }).finally(release);
  }
}
