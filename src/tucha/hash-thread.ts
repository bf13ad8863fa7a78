import { createHash } from 'node:crypto';
import { Worker } from 'node:worker_threads';

export const SLOT_BYTES = 512 * 1024;
const SLOTS = 8;
/** Further streams are hashed on the main thread, as they would only wait for slots with their buffers full. */
const MOST_STREAMS = 4;

/** The worker's code, as text so that it runs from both sources and build. It answers each message once, in order. */
const SCRIPT = `
const { createHash } = require('node:crypto');
const { parentPort, workerData: memory } = require('node:worker_threads');
const hashes = new Map();
parentPort.on('message', ({ id, start, length }) => {
  const hash = hashes.get(id) ?? createHash('sha1');
  if (length === undefined) hashes.delete(id);
  else hashes.set(id, hash.update(new Uint8Array(memory, start, length)));
  parentPort.postMessage(length === undefined ? hash.digest('hex') : '');
});`;

export interface Sha1 {
  /** Takes at most `SLOT_BYTES` in total, and resolves once the pieces may be reused. */
  update(pieces: readonly Buffer[]): Promise<void>;
  /** Must be called exactly once, as it also frees the stream's resources. */
  digest(): Promise<string>;
}

interface HashRequest {
  readonly id: number;
  readonly start?: number;
  readonly length?: number;
}

/** Receives the worker's answer, or undefined if the worker has failed. */
type OnAnswer = (digest: string | undefined) => void;

/** Hashes many streams on one other thread. */
class HashThread {
  /** True from the worker's first answer until it fails. */
  #isWorking = false;
  #streams = 0;
  readonly #memory = Buffer.from(new SharedArrayBuffer(SLOTS * SLOT_BYTES));
  readonly #worker = new Worker(SCRIPT, {
    eval: true,
    workerData: this.#memory.buffer,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 1 },
  });
  /** The free slots, as offsets into the shared memory. */
  readonly #free = Array.from({ length: SLOTS }, (_, slot) => slot * SLOT_BYTES);
  readonly #waiting: ((start: number) => void)[] = [];
  readonly #unanswered: OnAnswer[] = [];
  #failure: Error | undefined;
  #lastId = 0;

  constructor() {
    this.#worker.on('message', (digest: string) => {
      this.#unanswered.shift()?.(digest);
      if (this.#unanswered.length === 0) this.#worker.unref();
    });
    this.#worker.on('error', (error) => {
      this.#failure = error;
      this.#isWorking = false;
      for (const onAnswer of this.#unanswered.splice(0)) onAnswer(undefined);
    });
    this.#ask({ id: 0 }, (digest) => {
      this.#isWorking = digest !== undefined;
    });
  }

  get hasRoom(): boolean {
    return this.#isWorking && this.#streams < MOST_STREAMS;
  }

  open(): Sha1 {
    const id = ++this.#lastId;
    this.#streams++;
    return {
      update: (pieces) => this.#update(id, pieces),
      digest: () => {
        this.#streams--;
        return new Promise((resolve, reject) =>
          this.#ask({ id }, (digest) => (digest ? resolve(digest) : reject(this.#failure))),
        );
      },
    };
  }

  async #update(id: number, pieces: readonly Buffer[]): Promise<void> {
    if (this.#failure) throw this.#failure;
    const start = this.#free.pop() ?? (await new Promise<number>((grant) => this.#waiting.push(grant)));
    let length = 0;
    for (const piece of pieces) {
      // Use `fill`, because `copy` writes to shared memory one byte at a time.
      this.#memory.fill(piece, start + length, start + length + piece.length);
      length += piece.length;
    }
    this.#ask({ id, start, length }, () => {
      const grant = this.#waiting.shift();
      if (grant) grant(start);
      else this.#free.push(start);
    });
  }

  #ask(request: HashRequest, onAnswer: OnAnswer): void {
    if (this.#failure) onAnswer(undefined);
    else if (this.#unanswered.push(onAnswer) === 1) this.#worker.ref();
    this.#worker.postMessage(request);
  }
}

let thread: HashThread | null | undefined;

/** Starts a SHA-1 hash, on the worker thread if that is ready and has room. Hashing is half of a transfer's cost. */
export function openSha1(): Sha1 {
  try {
    if (thread === undefined) thread = new HashThread();
  } catch {
    thread = null;
  }
  if (thread?.hasRoom) return thread.open();
  const hash = createHash('sha1');
  return {
    async update(pieces) {
      for (const piece of pieces) hash.update(piece);
    },
    digest: async () => hash.digest('hex'),
  };
}
