import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type GatewayOptions, resolveConfig } from '../../src/config.ts';
import { startGateway, type Timing } from '../../src/gateway/start.ts';
import type { Gateway } from '../../src/gateway.ts';
import { createLog } from '../../src/log.ts';
import type { SandboxOptions } from '../../src/sandbox/index.ts';
import { DavClient } from './dav-client.ts';
import type { Answer, Client } from './direct-client.ts';
import { type FaultProxy, startProxy } from './proxy.ts';
import { startUpstream, type Upstream, type UpstreamKind } from './upstream.ts';

export interface User {
  readonly email: string;
  readonly password: string;
  /** Through the gateway. */
  readonly dav: DavClient;
  /** Straight to Tucha's own API, past the gateway and the proxy. */
  readonly direct: Client;
}

export interface Stack {
  readonly upstream: Upstream;
  readonly proxy: FaultProxy;
  readonly gateway: Gateway;
  readonly dataDir: string;
  /** The gateway's log lines. */
  readonly logs: Answer[];
  /** Added to the time by which the gateway judges sessions, credentials, throttling and late calls. */
  clockSkewMs: number;
  newUser(settings?: Parameters<Upstream['newUser']>[0]): Promise<User>;
  /** Stops the gateway and starts another on the same data folder, unless the options name a new one. */
  restart(options?: GatewayOptions): Promise<void>;
  /** The same, but the next gateway cannot tell that the stop was clean. */
  restartAsAfterCrash(): Promise<void>;
  close(): Promise<void>;
}

export function temporaryFolder(): string {
  return mkdtempSync(join(tmpdir(), 'tucha-dav-test-'));
}

/** An upstream, a proxy that counts and breaks calls, and a gateway in this process. */
export async function startStack(
  kind: UpstreamKind,
  { tuchaTimeoutMs, ...options }: GatewayOptions & Pick<Timing, 'tuchaTimeoutMs'> = {},
  sandbox?: SandboxOptions,
): Promise<Stack> {
  const upstream = await startUpstream(kind, sandbox);
  const proxy = await startProxy(upstream.url);
  const dataDir = temporaryFolder();
  const logs: Answer[] = [];
  const start = (more?: GatewayOptions): Promise<Gateway> =>
    startGateway(
      resolveConfig({ tuchaUrl: proxy.url, port: 0, dataDir, shutdownSeconds: 2, ...options, ...more }),
      createLog('info', { write: (line) => logs.push(JSON.parse(line)) }),
      { now: () => Date.now() + stack.clockSkewMs, tuchaTimeoutMs },
    );
  const stack = {
    upstream,
    proxy,
    gateway: await start(),
    dataDir,
    logs,
    clockSkewMs: 0,
    async newUser(settings) {
      const direct = await upstream.newUser(settings);
      return {
        email: direct.email,
        password: direct.password,
        direct,
        dav: new DavClient(() => stack.gateway.url, direct),
      };
    },
    async restart(more) {
      await stack.gateway.close();
      stack.gateway = await start(more);
    },
    async restartAsAfterCrash() {
      await stack.gateway.close();
      rmSync(join(dataDir, 'tree.seal'), { force: true });
      stack.gateway = await start();
    },
    async close() {
      await stack.gateway.close();
      await proxy.close();
      await upstream.close();
      rmSync(dataDir, { recursive: true, force: true });
    },
  } satisfies Stack;
  return stack;
}
