import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DriveError } from '../errors.ts';

/** A body smaller than this never touches the disk. */
const BLOCK_BYTES = 256 * 1024;
const MOST_BUFFERS = 1024;
const DISK_FULL = ['ENOSPC', 'EDQUOT', 'EFBIG'];

/**
 * Buffers a body on disk. It can be read repeatedly while it is still arriving. Only its newest bytes are in memory.
 */
export class Spool {
  size = 0;
  readonly #path: string;
  /** The bytes from `#onDisk` on that readers may have: the block that is being written, and the next. */
  readonly #tail: Buffer[] = [];
  #onDisk = 0;
  #readable = 0;
  readonly #batch: Buffer[] = [];
  #file: FileHandle | undefined;
  #writing: Promise<void> | undefined;
  #state: 'open' | 'ended' | 'disposed' = 'open';
  #readers: (() => void)[] = [];

  constructor(folder: string) {
    this.#path = join(folder, randomUUID());
  }

  async append(bytes: Buffer): Promise<void> {
    if (bytes.length === 0) return;
    this.#batch.push(bytes);
    this.size += bytes.length;
    if (this.size - this.#readable < BLOCK_BYTES && this.#batch.length < MOST_BUFFERS) return;
    const block = this.#endBlock();
    await this.#writing;
    this.#writing = this.#write(block);
    // A write error is thrown later, by `append` or `end`.
    this.#writing.catch(() => {});
  }

  async end(): Promise<void> {
    await this.#writing;
    this.#state = 'ended';
    this.#endBlock();
  }

  async *read(): AsyncGenerator<Buffer> {
    for (let position = 0; position < this.#readable || this.#state !== 'ended'; ) {
      if (this.#state === 'disposed') throw new DriveError('unavailable', 'The upload was given up.');
      if (position === this.#readable) {
        await new Promise<void>((wake) => this.#readers.push(wake));
        continue;
      }
      const bytes = position < this.#onDisk ? await this.#readDisk(position) : this.#readTail(position);
      position += bytes.length;
      yield bytes;
    }
  }

  async dispose(): Promise<void> {
    if (this.#state === 'disposed') return;
    this.#state = 'disposed';
    this.#wakeReaders();
    if (!this.#writing) return;
    await this.#writing.catch(() => {});
    await this.#file?.close().catch(() => {});
    await rm(this.#path, { force: true });
  }

  /** Joins the buffered pieces into one block. One copy is cheaper than a system call and a Tucha wake-up per piece. */
  #endBlock(): Buffer {
    const block = Buffer.concat(this.#batch.splice(0));
    this.#tail.push(block);
    this.#readable = this.size;
    this.#wakeReaders();
    return block;
  }

  async #write(block: Buffer): Promise<void> {
    const { length } = block;
    try {
      this.#file ??= await open(this.#path, 'wx+', 0o600);
      if ((await this.#file.write(block, 0, length, this.#onDisk)).bytesWritten !== length) throw diskFull();
    } catch (error) {
      throw DISK_FULL.includes((error as NodeJS.ErrnoException).code ?? '') ? diskFull(error) : error;
    }
    this.#onDisk += length;
    this.#tail.shift();
  }

  async #readDisk(position: number): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.min(BLOCK_BYTES, this.#onDisk - position));
    const { bytesRead } = await (this.#file as FileHandle).read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) throw new Error('A spool file is shorter than what was written to it.');
    return buffer.subarray(0, bytesRead);
  }

  #readTail(position: number): Buffer {
    let offset = position - this.#onDisk;
    for (const bytes of this.#tail) {
      if (offset < bytes.length) return bytes.subarray(offset);
      offset -= bytes.length;
    }
    throw new RangeError('A spool was read past its end.');
  }

  #wakeReaders(): void {
    if (this.#readers.length > 0) for (const wake of this.#readers.splice(0)) wake();
  }
}

function diskFull(cause?: unknown): DriveError {
  return new DriveError('no-space', "The gateway's disk for uploads in progress is full. Tell its operator.", {
    code: 'spool-full',
    cause,
  });
}
