import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Outcome } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';
import { type Part, placeOf, totalOf } from './parts.ts';

const READ_BYTES = 1024 * 1024;

/** One unfinished upload: a folder on the gateway's disk, with a file for each whole part. */
export class ResumableUpload {
  readonly folder: string;
  readonly parts = new Map<string, Part>();
  /** Unix milliseconds. */
  lastUsed = Date.now();
  /** Another gateway has begun an upload of the same name. */
  isSuperseded = false;
  /** This gateway may have missed the other gateways' messages, so `isSuperseded` may be out of date. */
  mayBeSuperseded = false;
  /** Set while the parts are being made into the file. */
  assembly: { readonly request: string; readonly done: Promise<Outcome> } | undefined;
  /** Parts on their way in, with the bytes that each is expected to take. */
  readonly #arriving = new Set<{ name: string; size: number }>();

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Takes over a folder from before a restart, without the parts that were cut off. */
  static async load(folder: string): Promise<ResumableUpload> {
    const upload = new ResumableUpload(folder);
    upload.lastUsed = (await stat(folder)).mtimeMs;
    for (const name of await readdir(folder)) {
      if (placeOf(name)) upload.parts.set(name, { name, size: (await stat(join(folder, name))).size });
      else await rm(join(folder, name), { force: true });
    }
    return upload;
  }

  get bytes(): number {
    return totalOf(this.parts.values()) + totalOf(this.#arriving);
  }

  get isBusy(): boolean {
    return this.#arriving.size > 0 || this.assembly !== undefined;
  }

  /** Stores a part, but only if it arrives completely. `assertRoom` is called whenever `bytes` has grown. */
  async receive(
    name: string,
    expected: number | undefined,
    body: () => AsyncIterable<Buffer>,
    assertRoom: () => void,
  ): Promise<void> {
    if (!this.parts.has(name) && this.parts.size + this.#arriving.size >= LIMITS.partsPerUpload) {
      throw new HttpError(413, `An upload may have at most ${LIMITS.partsPerUpload} parts. Use larger ones.`);
    }
    const arriving = { name, size: expected ?? 0 };
    const temporary = join(this.folder, `arriving-${randomUUID()}`);
    this.#arriving.add(arriving);
    try {
      assertRoom();
      const size = await store(temporary, body, (received) => {
        if (received <= arriving.size) return;
        if (expected !== undefined) throw wrongSize(expected);
        arriving.size = received;
        assertRoom();
      });
      if (expected !== undefined && size !== expected) throw wrongSize(expected);
      this.assertNotAssembling();
      await rename(temporary, join(this.folder, name));
      this.parts.set(name, { name, size });
    } catch (error) {
      await rm(temporary, { force: true });
      throw error;
    } finally {
      this.#arriving.delete(arriving);
      this.lastUsed = Date.now();
    }
  }

  async removePart(name: string): Promise<void> {
    this.parts.delete(name);
    await rm(join(this.folder, name), { force: true });
  }

  async *read(parts: readonly Part[]): AsyncGenerator<Buffer> {
    for (const { name } of parts) yield* createReadStream(join(this.folder, name), { highWaterMark: READ_BYTES });
  }

  assertNotAssembling(): void {
    if (this.assembly)
      throw new HttpError(409, 'This upload is being made into a file just now.', { code: 'upload-being-joined' });
  }
}

function wrongSize(expected: number): HttpError {
  return new HttpError(400, `This part must have ${expected} bytes.`);
}

async function store(path: string, body: () => AsyncIterable<Buffer>, check: (size: number) => void): Promise<number> {
  const file = await open(path, 'wx', 0o600);
  try {
    let size = 0;
    for await (const chunk of body()) {
      size += chunk.length;
      check(size);
      await file.appendFile(chunk);
    }
    // Flush before the rename, so that a part under its final name is complete even after a power cut.
    await file.datasync();
    return size;
  } finally {
    await file.close();
  }
}
