import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished } from 'vitest';
import type { GatewayOptions } from '../../../src/config.ts';
import type { Answer, UserSettings } from '../../support/direct-client.ts';
import { type Stack, temporaryFolder, type User } from '../../support/stack.ts';
import { onEachUpstream } from '../../support/suite.ts';
import { BEST_UPSTREAM } from '../../support/upstream.ts';
import { attempt, type Result, type Running, type RunOptions, run, start } from './programs.ts';

/** One person: an account, and a home folder in which their programs run. */
export interface Desk extends User {
  /** The gateway's. */
  readonly url: string;
  readonly home: string;
  at(...names: string[]): string;
  run(program: string, args: string[], options?: RunOptions): Promise<Result>;
  attempt(program: string, args: string[], options?: RunOptions): Promise<Result>;
  start(program: string, args: string[], options?: RunOptions): Running;
  /** The gateway's log of this account's requests with one of these methods. */
  requests(...methods: string[]): Answer[];
}

type NewDesk = (settings?: UserSettings) => Promise<Desk>;

export async function openDesk(stack: Stack, settings?: UserSettings): Promise<Desk> {
  const user = await stack.newUser(settings);
  const home = temporaryFolder();
  onTestFinished(() => rmSync(home, { recursive: true, force: true }));
  const atHome = (options?: RunOptions) => ({ cwd: home, ...options, env: { HOME: home, ...options?.env } });
  return {
    ...user,
    url: stack.gateway.url,
    home,
    at: (...names) => join(home, ...names),
    run: (program, args, options) => run(program, args, atHome(options)),
    attempt: (program, args, options) => attempt(program, args, atHome(options)),
    start: (program, args, options) => start(program, args, atHome(options)),
    requests: (...methods) => stack.logs.filter((line) => line.user === user.email && methods.includes(line.method)),
  };
}

/** Clients retry in silence, so a test also fails on any 5xx that it leaves in the gateway's log. */
export function withClient(
  title: string,
  tests: (newDesk: NewDesk, stack: () => Stack) => void,
  options: GatewayOptions = {},
): void {
  const suite = (stack: () => Stack) => {
    afterEach(() => {
      const logs = stack().logs.splice(0);
      expect(logs.filter((line) => line.status >= 500 || line.level === 'error')).toEqual([]);
    });
    tests((settings) => openDesk(stack(), settings), stack);
  };
  onEachUpstream(title, suite, options, [BEST_UPSTREAM]);
}
