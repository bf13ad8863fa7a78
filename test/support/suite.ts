import { afterAll, afterEach, beforeAll, describe, onTestFinished } from 'vitest';
import type { GatewayOptions } from '../../src/config.ts';
import { type Stack, startStack } from './stack.ts';
import { UPSTREAMS, type UpstreamKind } from './upstream.ts';

/** Runs the tests once on each upstream. They share one gateway, so each makes its own accounts. */
export function onEachUpstream(
  title: string,
  tests: (stack: () => Stack, kind: UpstreamKind) => void,
  options: GatewayOptions = {},
  kinds: readonly UpstreamKind[] = UPSTREAMS,
): void {
  const chosen = process.env.SKIP_PAPER ? kinds.filter((kind) => kind !== 'paper') : kinds;
  describe.each(chosen.length > 0 ? chosen : kinds)(`${title} [%s]`, (kind) => {
    let stack: Stack;
    beforeAll(async () => {
      stack = await startStack(kind, options);
    });
    afterEach(() => {
      stack.proxy.intercept = undefined;
    });
    afterAll(() => stack?.close());
    tests(() => stack, kind);
  });
}

/** A stack for one test alone. */
export async function ownStack(...args: Parameters<typeof startStack>): Promise<Stack> {
  const stack = await startStack(...args);
  onTestFinished(() => stack.close());
  return stack;
}
