import { Worker } from 'node:worker_threads';

export const SLOT_BYTES = 768 * 1024;
const SLOTS = 6;

/** As text, so that it runs the same from the sources and from the build. Each message gets one answer, in order. */
const SCRIPT = `
const { createHash } = process.getBuiltinModule('node:crypto');
const { parentPort, workerData: memory } = process.getBuiltinModule('node:worker_threads');
const hashes = new Map();
parentPort.on('message', ({ id, start, length }) => {
  const hash = hashes.get(id) ?? createHash('sha1');
  if (length === undefined) hashes.delete(id);
  else hashes.set(id, hash.update(new Uint8Array(memory, start, length)));
  parentPort.postMessage(length === undefined ? hash.digest('hex') : '');
});`;

interface Question {
  readonly id: number;
  readonly start?: number;
  readonly length?: number;
}

/** Undefined if the thread has failed. */
type OnAnswer = (digest: string | undefined) => void;

/** SHA-1 of many streams on one other thread. It takes as long as all the rest of a transfer does. */
export class HashThread {
  failure: Error | undefined;
  readonly #memory = Buffer.from(new SharedArrayBuffer(SLOTS * SLOT_BYTES));
  readonly #worker = new Worker(SCRIPT, {
    eval: true,
    workerData: this.#memory.buffer,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 1 },
  });
  /** Slots go by where they start in the memory. */
  readonly #free = Array.from({ length: SLOTS }, (_, slot) => slot * SLOT_BYTES);
  readonly #waiting: ((start: number) => void)[] = [];
  readonly #unanswered: OnAnswer[] = [];

  constructor() {
    this.#worker.on('message', (digest: string) => {
      this.#unanswered.shift()?.(digest);
      if (this.#unanswered.length === 0) this.#worker.unref();
    });
    this.#worker.on('error', (error) => {
      this.failure = error;
      for (const onAnswer of this.#unanswered.splice(0)) onAnswer(undefined);
    });
  }

  /** Takes at most `SLOT_BYTES`, and resolves once they are copied. */
  async update(id: number, pieces: readonly Buffer[]): Promise<void> {
    const start = this.#free.pop() ?? (await new Promise<number>((grant) => this.#waiting.push(grant)));
    let length = 0;
    for (const piece of pieces) length += piece.copy(this.#memory, start + length);
    this.#ask({ id, start, length }, () => {
      const grant = this.#waiting.shift();
      if (grant) grant(start);
      else this.#free.push(start);
    });
  }

  digest(id: number): Promise<string> {
    return new Promise((resolve, reject) =>
      this.#ask({ id }, (digest) => (digest ? resolve(digest) : reject(this.failure))),
    );
  }

  #ask(question: Question, onAnswer: OnAnswer): void {
    if (this.failure) onAnswer(undefined);
    else if (this.#unanswered.push(onAnswer) === 1) this.#worker.ref();
    this.#worker.postMessage(question);
  }
}
