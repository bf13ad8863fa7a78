import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describeRequest, faultIn, predict, type Request, send } from '../faults/support/model.ts';
import { move, requestFor } from '../faults/support/moves.ts';
import { bytesOf, differences, Refused, servedTree, type Tree } from '../faults/support/tree.ts';
import type { Reply } from '../support/dav-client.ts';
import type { Client } from '../support/direct-client.ts';
import type { CommonFile } from './common-file.ts';
import { isOutage, type Run } from './run.ts';

/** Then the client leaves its folder as it is for the final check, and starts another. */
const REQUESTS_PER_FOLDER = 40;
/** One PUT in this many is large enough to go through the spool. */
const LARGE_EVERY = 150;

export interface Assignment {
  readonly account: Client;
  /** The start of its folders' names. No other client writes in them, so it knows what they must hold. */
  readonly prefix: string;
  readonly common: CommonFile;
  readonly seed: number;
  readonly largeBytes: number;
}

/** A WebDAV client that sends random requests, and checks each answer against the model. */
export class DavWorker {
  /** What its finished folders must hold. */
  readonly expected: Tree = {};
  readonly #run: Run;
  readonly #job: Assignment;
  #root = '';
  #tree: Tree = {};
  #story: string[] = [];

  constructor(run: Run, job: Assignment) {
    this.#run = run;
    this.#job = job;
  }

  async work(): Promise<void> {
    for (let round = 0; !this.#run.isOver; round++) {
      [this.#root, this.#tree, this.#story] = [`${this.#job.prefix} ${round}`, {}, []];
      try {
        await this.#fillFolder(this.#job.seed + round);
      } catch (error) {
        this.#run.fault(`${this.#job.account.email}: ${error}\n  ${this.#story.join('\n  ')}`);
      }
      Object.assign(this.expected, this.#tree);
    }
  }

  async #fillFolder(seed: number): Promise<void> {
    const { common, largeBytes } = this.#job;
    while (!(this.#root in this.#tree)) await this.#perform({ method: 'MKCOL', path: this.#root });
    for (const next of fc.sample(move, { seed, numRuns: REQUESTS_PER_FOLDER, unbiased: true })) {
      if (this.#run.isOver) return;
      const request = requestFor(next, this.#tree, this.#root);
      const isLarge = request.method === 'PUT' && next.source.index % LARGE_EVERY === 1;
      await this.#perform(isLarge ? { ...request, body: bytesOf(next.source.index % 4, largeBytes) } : request);
      if (next.variant === 5) await common.use();
    }
  }

  async #perform(request: Request): Promise<void> {
    const { counts } = this.#run;
    const { after } = predict(this.#tree, request);
    const reply = await this.#send(request);
    this.#story.push(`${describeRequest(request)} -> ${reply?.status ?? 'cut off'}`);
    counts.requests++;
    if (reply && reply.status !== 503) {
      const fault = faultIn(reply, this.#tree, request);
      if (fault) throw new Error(fault);
      if (after !== this.#tree) counts.acknowledged++;
      this.#tree = after;
      return;
    }
    counts[reply ? 'unavailable' : 'cutOff']++;
    if (after === this.#tree) return;
    // A call that is still on its way can complete the request.
    await this.#run.relay.drained();
    const found = await this.#look();
    if (isDeepStrictEqual(found, after)) counts.done++;
    else if (isDeepStrictEqual(found, this.#tree)) counts.undone++;
    else throw new Error(`A request was left half done:\n${differences(found, after).join('\n')}`);
    this.#tree = found;
  }

  async #send(request: Request): Promise<Reply | undefined> {
    try {
      return await send(await this.#run.connect(this.#job.account), request);
    } catch (error) {
      if (isOutage(error)) return undefined;
      throw error;
    }
  }

  #look(): Promise<Tree> {
    return this.#run.persist(this.#job.account, async (dav) => {
      const { status } = await dav.propfind(this.#root, 0);
      if (status === 404) return {};
      if (status !== 207) throw new Refused(`PROPFIND ${this.#root}`, status);
      return { [this.#root]: null, ...(await servedTree(dav, this.#root)) };
    });
  }
}
