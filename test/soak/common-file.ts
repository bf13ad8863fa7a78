import { bytesOf, Refused } from '../faults/support/tree.ts';
import type { Client } from '../support/direct-client.ts';
import type { Run } from './run.ts';

export const COMMON_PATH = '/common';

interface Write {
  readonly data: Buffer;
  readonly started: number;
  /** Infinity until it is acknowledged. */
  ended: number;
}

/** One file that all of an account's clients overwrite and read at once. It must never be missing, mixed or stale. */
export class CommonFile {
  readonly #run: Run;
  readonly #account: Client;
  readonly #writes: Write[] = [];
  #uses = 0;

  constructor(run: Run, account: Client) {
    this.#run = run;
    this.#account = account;
  }

  use(): Promise<unknown> {
    return this.#uses++ % 2 === 0 ? this.#write() : this.read();
  }

  read(): Promise<Buffer> {
    return this.#run.persist(this.#account, async (dav) => {
      const asked = performance.now();
      const { status, body } = await dav.get(COMMON_PATH);
      if (status !== 200) throw new Refused(`GET ${COMMON_PATH}`, status);
      const source = this.#writes.findLast(({ data }) => data.equals(body));
      if (!source) throw new Error(`${COMMON_PATH} holds bytes that nobody wrote.`);
      if (this.#writes.some(({ started, ended }) => started > source.ended && ended < asked)) {
        throw new Error(`${COMMON_PATH} holds a version that an acknowledged write had replaced.`);
      }
      return body;
    });
  }

  #write(): Promise<void> {
    return this.#run.persist(this.#account, async (dav) => {
      const number = this.#writes.length;
      const data = bytesOf(this.#account.email + number, number % 2 === 0 ? 100 : 1500);
      const write: Write = { data, started: performance.now(), ended: Infinity };
      this.#writes.push(write);
      const { status } = await dav.put(COMMON_PATH, data);
      if (status !== 201 && status !== 204) throw new Refused(`PUT ${COMMON_PATH}`, status);
      write.ended = performance.now();
      this.#run.counts.acknowledged++;
    });
  }
}
