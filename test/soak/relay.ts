import { setTimeout as sleep } from 'node:timers/promises';
import { WRITES } from '../faults/support/scenarios.ts';
import type { FaultProxy } from '../support/proxy.ts';

/** `DAV_LATE_SECONDS` for the soak's gateways. The relay keeps a call for up to half as long. */
export const LATE_SECONDS = 10;

/** Cuts one write off now and then, and delivers it later (T20). */
export class Relay {
  delivered = 0;
  readonly #proxy: FaultProxy;
  #delivery: Promise<unknown> = Promise.resolve();

  constructor(proxy: FaultProxy) {
    this.#proxy = proxy;
  }

  /** Resolves when the call that it keeps now, if any, has arrived. */
  drained(): Promise<unknown> {
    return this.#delivery;
  }

  async delayOne(): Promise<void> {
    const proxy = this.#proxy;
    proxy.calls.length = 0;
    const deliver = async () => {
      await sleep(Math.random() * LATE_SECONDS * 500);
      this.delivered += await proxy.deliverLate();
    };
    proxy.intercept = ({ endpoint }) => {
      if (!WRITES.test(endpoint) || endpoint === 'upload') return undefined;
      proxy.intercept = undefined;
      this.#delivery = deliver();
      return 'late';
    };
    await sleep(1000);
    proxy.intercept = undefined;
    await this.#delivery;
  }
}
