import { setTimeout as sleep } from 'node:timers/promises';
import { Refused } from '../faults/support/tree.ts';
import { DavClient } from '../support/dav-client.ts';
import type { Client } from '../support/direct-client.ts';
import type { Nodes } from './nodes.ts';
import type { Relay } from './relay.ts';

const PATIENCE_MS = 120_000;
const MOST_FAULTS = 20;
const CUT_OFF = ['ECONNRESET', 'ECONNREFUSED', 'EPIPE'];

/** Whether a request went unanswered, or was told to come back later. */
export function isOutage(error: unknown): boolean {
  return error instanceof Refused ? error.status === 503 : CUT_OFF.includes((error as { code: string }).code);
}

/** What all the clients of one soak share. */
export class Run {
  readonly nodes: Nodes;
  readonly relay: Relay;
  readonly faults: string[] = [];
  readonly counts = { requests: 0, acknowledged: 0, cutOff: 0, unavailable: 0, done: 0, undone: 0, direct: 0 };
  isOver = false;

  constructor(nodes: Nodes, relay: Relay) {
    this.relay = relay;
    this.nodes = nodes;
  }

  fault(message: string): void {
    if (this.faults.push(message) >= MOST_FAULTS) this.isOver = true;
    console.error(`FAULT ${message}`);
  }

  async connect(account: Client): Promise<DavClient> {
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(50)) {
      const url = this.nodes.anyUrl();
      if (url) return new DavClient(url, account);
    }
    throw new Error('No gateway came back.');
  }

  /** Repeats work until a gateway has stayed up for the whole of it. */
  async persist<Result>(account: Client, work: (dav: DavClient) => Promise<Result>): Promise<Result> {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(100)) {
      try {
        return await work(await this.connect(account));
      } catch (error) {
        if (!isOutage(error) || Date.now() > deadline) throw error;
      }
    }
  }
}
